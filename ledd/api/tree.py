"""The published objects: their properties, their introspection and their change signals."""

import asyncio
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from ledd.api.interfaces import Interfaces
from ledd.api.objects import Context, Control, build_objects
from ledd.bus import CONTROL, OBJECT_MANAGER, PROPERTIES, ROOT, object_path
from ledd.bus.connection import Bus
from ledd.bus.wire import Variant
from ledd.engine.entities import Driver, Light, Listener

INTROSPECTABLE = "org.freedesktop.DBus.Introspectable"
PEER = "org.freedesktop.DBus.Peer"
_GATHER_S = 0.02  # a burst of calls gives one signal


class Published(Protocol):
    """An object on the bus."""

    INTERFACE: ClassVar[str]


class Tree(Listener):
    """All objects by path. It signals the properties that have changed."""

    def __init__(self, bus: Bus, context: Context) -> None:
        self.interfaces = Interfaces()
        self.objects: Mapping[str, Published] = build_objects(context)
        self._bus, self.context = bus, context
        self._others: Mapping[str, Published] = {}
        self._announced = {path: self._signalled(item) for path, item in self.objects.items()}
        self._changed: dict[str, None] = {}
        self._timer: asyncio.TimerHandle | None = None

    def interfaces_at(self, path: str) -> tuple[str, ...]:
        """Empty where there is neither an object nor one further down."""
        if item := self.objects.get(path):
            manages = (OBJECT_MANAGER,) if path == ROOT else ()
            controls = (CONTROL,) if isinstance(item, Control) else ()
            return (*controls, item.INTERFACE, PROPERTIES, INTROSPECTABLE, PEER, *manages)
        return (INTROSPECTABLE, PEER) if self._children(path) else ()

    def _children(self, path: str) -> list[str]:
        prefix = path.rstrip("/") + "/"
        below = (other.removeprefix(prefix) for other in self.objects if other.startswith(prefix))
        return list(dict.fromkeys(rest.split("/")[0] for rest in below))

    def introspect(self, path: str) -> str:
        parts = [self.interfaces[name].xml for name in self.interfaces_at(path)]
        parts += [f'<node name="{child}"/>' for child in self._children(path)]
        return "\n".join(["<node>", *parts, "</node>\n"])

    def properties(self, item: Published, interface: str) -> dict[str, Variant]:
        return {
            name: Variant(spec.signature, getattr(item, spec.attribute))
            for name, spec in self.interfaces[interface].properties.items()
        }

    def managed(self, path: str) -> dict[str, dict[str, Variant]]:
        return {
            name: self.properties(self.objects[path], name) for name in self.interfaces_at(path)
        }

    def _signalled(self, item: Published) -> dict[str, Any]:
        specs = self.interfaces[item.INTERFACE].properties
        return {name: getattr(item, spec.attribute) for name, spec in specs.items() if spec.signals}

    def mark(self, path: str) -> None:
        self._changed[path] = None
        self._timer = self._timer or asyncio.get_running_loop().call_later(_GATHER_S, self.flush)

    def flush(self) -> None:
        """Send the change signals that are due."""
        if self._timer:
            self._timer.cancel()
        changed, self._changed, self._timer = self._changed, {}, None
        for path in changed:
            if item := self.objects.get(path):
                specs = self.interfaces[item.INTERFACE].properties
                before, now = self._announced[path], self._signalled(item)
                self._announced[path] = now
                # `in` also goes by identity, so a value that stays math.nan is no news.
                names = [name for name in now if now[name] not in (before[name],)]
                if news := {name: Variant(specs[name].signature, now[name]) for name in names}:
                    body = (item.INTERFACE, news, list[str]())
                    self._bus.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", *body)

    def light_changed(self, light: Light) -> None:
        self.mark(object_path("light", light.name))

    def request_ended(self, light: Light, tag: str, reason: str) -> None:
        self._bus.emit(object_path("light", light.name), CONTROL, "Ended", "ss", tag, reason)

    def health_changed(self, driver: Driver) -> None:
        self.mark(object_path("driver", driver.name))
        self.flush()  # a short outage must not be gathered away

    def dimmer_changed(self) -> None:
        self.mark(ROOT)

    def publish(self, others: Mapping[str, Published]) -> None:
        """The objects that are not the engine's."""
        for item in others.values():
            self.interfaces.load(item.INTERFACE)
        self._others = others
        self.board_changed()

    def board_changed(self) -> None:
        objects = {**build_objects(self.context), **self._others}
        for path in self.objects.keys() - objects.keys():
            names = list(self.interfaces_at(path))
            self._bus.emit(ROOT, OBJECT_MANAGER, "InterfacesRemoved", "oas", path, names)
            del self._announced[path]
        self.objects = objects
        for path, item in objects.items():
            if path in self._announced:
                self.mark(path)
            else:
                self._announced[path] = self._signalled(item)
                added = self.managed(path)
                self._bus.emit(ROOT, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, added)
        self.flush()
