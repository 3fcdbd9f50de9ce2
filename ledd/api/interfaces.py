"""The interfaces, read from their XML so that it is the only definition of them."""

import re
from typing import NamedTuple
from xml.etree import ElementTree

from ledd.bus import CONTROL, DRIVER, GROUP, LIGHT, MANAGER
from ledd.bus.wire import Node
from ledd.files import resource


class MethodSpec(NamedTuple):
    """A D-Bus method: the attribute that carries it out, and its arguments' signature."""

    attribute: str
    signature: str


class PropertySpec(NamedTuple):
    """A D-Bus property: the attribute that holds it, and how it may be used."""

    attribute: str
    signature: str
    writable: bool
    signals: bool


class Interface(NamedTuple):
    """One D-Bus interface, as its XML declares it."""

    methods: dict[str, MethodSpec]
    properties: dict[str, PropertySpec]
    xml: str


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=.)([A-Z])", r"_\1", name).lower()


def _read(element: ElementTree.Element) -> Interface:
    methods = {
        method.attrib["name"]: MethodSpec(
            _snake_case(method.attrib["name"]),
            "".join(arg.attrib["type"] for arg in method.findall("arg[@direction='in']")),
        )
        for method in element.findall("method")
    }
    properties = {
        item.attrib["name"]: PropertySpec(
            _snake_case(item.attrib["name"]),
            item.attrib["type"],
            item.attrib["access"] == "readwrite",
            item.find("annotation[@value='false']") is None,
        )
        for item in element.findall("property")
    }
    return Interface(methods, properties, ElementTree.tostring(element, "unicode"))


class Interfaces(dict[str, Interface]):
    """The standard ones and those that every board has. `load` adds another."""

    def __init__(self) -> None:
        super().__init__()
        self._add(Node.default().to_xml())
        for name in (CONTROL, DRIVER, GROUP, LIGHT, MANAGER):
            self.load(name)

    def _add(self, node: ElementTree.Element) -> None:
        self.update({item.attrib["name"]: _read(item) for item in node.findall("interface")})

    def load(self, name: str) -> None:
        if name not in self:
            self._add(ElementTree.parse(resource(f"dbus/{name}.xml")).getroot())
