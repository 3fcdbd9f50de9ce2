"""Small stand-ins for the services that states watch, on a real bus."""

import asyncio
from contextlib import AsyncExitStack
from pathlib import Path
from xml.etree import ElementTree

from ledd.bus import OBJECT_MANAGER, PROPERTIES, STANDARD_ERROR
from ledd.bus.connection import DBUS, Bus
from ledd.bus.wire import Message, MessageType, Variant
from ledd.conditions.model import SYSTEMD, SYSTEMD_PATH, unit_source

from .live import need

MANAGER, UNIT = f"{SYSTEMD}.Manager", f"{SYSTEMD}.Unit"


def variant(value):
    if isinstance(value, Variant):
        return value
    return Variant({bool: "b", int: "i", float: "d", str: "s"}[type(value)], value)


class Fake(AsyncExitStack):
    """Serves properties. While it `hangs`, calls wait until `recover`."""

    def __init__(self, name, path, interface, **properties):
        super().__init__()
        self.name, self.path, self.interface = name, path, interface
        self.values = {(path, interface, key): variant(v) for key, v in properties.items()}
        self.calls, self.hangs, self._held = [], False, []

    async def __aenter__(self):
        self.bus = await self.enter_async_context(await Bus.open(True, self._on_message))
        await self.bus.own(self.name)
        return self

    async def sync(self):
        """Returns once the bus has passed on all that was sent."""
        await self.bus.call(*DBUS, "GetId")

    def _on_message(self, message):
        if message.message_type is MessageType.METHOD_CALL:
            self.calls.append(message)
            (self._held.append if self.hangs else self.answer)(message)

    def recover(self):
        self.hangs = False
        while self._held:
            self.answer(self._held.pop(0))

    def answer(self, call):
        value = self.values.get((call.path, *call.body))
        if isinstance(value, Variant):
            self.bus.reply(call, "v", [value])
        else:
            self.bus.refuse(call, STANDARD_ERROR + (value or "UnknownProperty"), "Not here.")

    def set(self, path=None, interface=None, *, how="changed", **properties):
        """`how` it is announced: changed, invalidated or not."""
        path, interface = path or self.path, interface or self.interface
        values = {key: variant(value) for key, value in properties.items()}
        self.values |= {(path, interface, key): value for key, value in values.items()}
        if how != "not":
            body = (values, []) if how == "changed" else ({}, list(values))
            self.bus.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, *body)

    def emit(self, member, signature, *body):
        self.bus.emit(self.path, self.interface, member, signature, *body)

    def send_to(self, destination, path, interface, member, signature, *body):
        signal = Message.new_signal(path, interface, member, signature, list(body))
        signal.destination = destination
        self.bus.wire.post(signal)


def oven(**properties):
    return Fake("org.example.Oven", "/oven", "org.example.Oven", **properties)


class Systemd(Fake):
    """As the real one: silent without a subscriber, and an idle unit is loaded only for a call."""

    def __init__(self, state="running", aliases=None, **units):
        super().__init__(SYSTEMD, SYSTEMD_PATH, MANAGER, SystemState=state)
        self.units = {f"{name}.service": state for name, state in units.items()}
        self.aliases, self.subscribed = aliases or {}, False

    def _is_loaded(self, unit):
        return self.units.get(unit, "inactive") != "inactive"

    def announce(self, member, signature, *body):
        if self.subscribed:
            self.emit(member, signature, *body)

    def answer(self, call):
        unit = None
        if call.member in ("Subscribe", "Unsubscribe"):
            self.subscribed = call.member == "Subscribe"
            self.bus.reply(call)
        elif call.member == "GetUnit" and not self._is_loaded(call.body[0]):
            self.bus.refuse(call, f"{SYSTEMD}.NoSuchUnit", "Not loaded.")
        elif call.member in ("GetUnit", "LoadUnit"):
            unit = self.aliases.get(call.body[0], call.body[0])
            self.values[path := unit_source(unit).path] = unit
            self.bus.reply(call, "o", [path])
        elif unit := self.values.get(call.path):
            load_state = "loaded" if unit in self.units else "not-found"
            value = load_state if call.body[1] == "LoadState" else self.units.get(unit, "inactive")
            self.bus.reply(call, "v", [Variant("s", value)])
        else:
            super().answer(call)
        if unit and not self._is_loaded(unit):
            for member in ("UnitNew", "UnitRemoved"):
                self.announce(member, "so", unit, unit_source(unit).path)

    def set_unit(self, unit, state):
        self.units[unit] = state
        if self.subscribed:
            self.set(unit_source(unit).path, UNIT, ActiveState=state)

    def set_state(self, state, member, signature, *body):
        self.set(SystemState=state, how="not")
        if member == "PropertiesChanged" and self.subscribed:
            self.set(NFailedUnits=Variant("u", *body))
        else:
            self.announce(member, signature, *body)


async def settled(*fakes):
    """Until a watcher in this process has had all their signals, and has no more questions."""
    while True:
        asked = [len(fake.calls) for fake in fakes]
        for _ in range(10):
            for fake in fakes:
                await fake.sync()
            await asyncio.sleep(0.002)
        if asked == [len(fake.calls) for fake in fakes]:
            return


class ModemManager(Fake):
    """Its modems have the interface of the real one's definition, and are numbered as it does."""

    DEFINITION = Path("/usr/share/dbus-1/interfaces/org.freedesktop.ModemManager1.Modem.xml")

    def __init__(self):
        if not self.DEFINITION.exists():
            need("modemmanager-dev")
        self._xml = ElementTree.parse(self.DEFINITION).find("interface")
        name, path = "org.freedesktop.ModemManager1", "/org/freedesktop/ModemManager1"
        super().__init__(name, path, self._xml.get("name"))
        self.objects = {}  # the interface of each

    def quality(self, number, percent, how="changed"):
        signature = self._xml.find("property[@name='SignalQuality']").get("type")
        value = Variant(signature, [percent, True])
        self.set(f"{self.path}/Modem/{number}", how=how, SignalQuality=value)

    def add(self, number, percent, interface=None):
        self.objects[path := f"{self.path}/Modem/{number}"] = interface or self.interface
        self.quality(number, percent, how="not")
        body = path, {self.objects[path]: {}}
        self.bus.emit(self.path, OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", *body)

    def remove(self, number):
        body = (path := f"{self.path}/Modem/{number}"), [self.objects.pop(path)]
        self.bus.emit(self.path, OBJECT_MANAGER, "InterfacesRemoved", "oas", *body)

    def answer(self, call):
        """As GDBus, which describes any path, and has only one error for what is not there."""
        if call.member == "Introspect":
            node, prefix = ElementTree.Element("node"), f"{call.path}/"
            for path in (path for path in self.objects if path.startswith(prefix)):
                ElementTree.SubElement(node, "node", name=path.removeprefix(prefix))
            if interface := self.objects.get(call.path):
                ElementTree.SubElement(node, "interface", name=interface)
            self.bus.reply(call, "s", [ElementTree.tostring(node, "unicode")])
        elif call.path in self.objects:
            super().answer(call)
        else:
            self.bus.refuse(call, STANDARD_ERROR + "UnknownMethod", "There is no such object.")
