"""A property whose path ends in /*, as for a modem, which gets a new number each time."""

from functools import partial
from xml.etree import ElementTree

from ledd.bus.wire import Message
from ledd.conditions.model import Property
from ledd.conditions.readings import absent, fault
from ledd.properties.calls import MethodCall, error_of
from ledd.properties.entries import Entry, Service
from ledd.properties.matches import Match

_INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
_MOST_OBJECTS = 256
# Libraries differ in how they say that an object, or its interface, is not there.
_NOT_THERE = ("UnknownObject", "UnknownMethod", "UnknownInterface")


class FirstObjectEntry(Entry):
    """It looks for the object anew whenever the service announces that one has come or gone."""

    def __init__(self, source: Property, peer: Service) -> None:
        super().__init__(source, peer)
        self._path = ""

    def matches(self) -> list[Match]:
        objects = [Match(f"Interfaces{what}", self.source.parent) for what in ("Added", "Removed")]
        changed = Match("PropertiesChanged", self._path, self.source.interface)
        return [*objects, changed] if self._path else objects

    def refresh(self) -> None:
        self._take(partial(self._introspect, self.source.parent.rstrip("/") or "/", None))

    def _introspect(self, path: str, later: list[str] | None) -> None:
        """`later` are the objects to try after this one, or None if this is their parent."""
        on_reply = partial(self._introspected, path, later)
        self._ask(MethodCall(path, _INTROSPECTABLE, "Introspect"), on_reply)

    def _introspected(self, path: str, later: list[str] | None, reply: Message) -> None:
        is_there = error_of(reply) not in _NOT_THERE
        if is_there and not self._is_good(reply, "s"):
            return
        try:
            node = ElementTree.fromstring(reply.body[0] if is_there else "<node/>")
        except ElementTree.ParseError:
            return self._report(fault(f"the description of {path} is not valid XML"))
        if later is None:
            names = (child.get("name", "") for child in node.findall("node"))
            names = (name for name in names if name.isascii() and name.replace("_", "a").isalnum())
            in_order = sorted(names, key=lambda name: (name.isdigit() and len(name), name))
            later = [self.source.parent + name for name in in_order[:_MOST_OBJECTS]]
        elif any(item.get("name") == self.source.interface for item in node.findall("interface")):
            self._move_to(path)
            return self._get()
        if later:
            return self._introspect(later[0], later[1:])
        self._move_to("")
        service, _, interface, *_ = self.source
        self._report(absent(f"{service} has no {interface} under {self.source.parent}"))

    def _move_to(self, path: str) -> None:
        if path != self._path:
            self._path = path
            self._peer.matches_changed()

    def _got(self, reply: Message) -> None:
        if not (self._next and error_of(reply)):  # or it has just gone, and the search goes on
            super()._got(reply)
