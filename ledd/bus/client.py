"""Calling the daemon, with errors that say what to do."""

import asyncio
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

from ledd.bus import (
    BUS_NAME,
    CONTROL,
    DRIVER,
    GROUP,
    INDICATORS,
    LIGHT,
    MANAGER,
    OBJECT_MANAGER,
    OPTION_TYPES,
    PROPERTIES,
    ROOT,
    STATE,
    object_path,
)
from ledd.bus.connection import Bus, BusError
from ledd.bus.wire import Message, Variant
from ledd.errors import LeddError
from ledd.text import unknown

Properties = dict[str, Any]

KINDS = {"light": LIGHT, "group": GROUP, "driver": DRIVER}  # in the order of lookup
_UNIT_FOLDERS = ("/etc", "/usr/local/lib", "/usr/lib", "/lib")


class Target(NamedTuple):
    path: str
    lights: list[str]  # paths


class Snapshot(NamedTuple):
    """Each object's properties by its path."""

    manager: Properties
    lights: dict[str, Properties]
    groups: dict[str, Properties]
    drivers: dict[str, Properties]
    states: dict[str, Properties]

    def target_names(self) -> list[str]:
        objects = (*self.lights.values(), *self.groups.values(), *self.drivers.values())
        return list(dict.fromkeys([*(item["Name"] for item in objects), "all", "indicators"]))


def _plain(variants: dict[str, Any]) -> Properties:
    return {name: variant.value for name, variant in variants.items()}


def play_options(**values: Any) -> dict[str, Variant]:
    return {name: Variant(OPTION_TYPES[name], v) for name, v in values.items() if v is not None}


def _user_name() -> str:
    import pwd

    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return "$USER"


def explain(error: BusError, session: bool, member: str = "") -> BusError:
    if error.is_absent and session:
        advice = "start it with: ledd run --session --config BOARD.yaml"
    elif error.is_absent and any(
        os.path.exists(f"{folder}/systemd/system/ledd.service") for folder in _UNIT_FOLDERS
    ):
        advice = "start it with: sudo systemctl start ledd"
    elif error.is_absent:
        advice = (
            "set it up with: sudo ledd install && sudo systemctl enable --now ledd\n"
            "or try it without hardware: ledd demo"
        )
    elif error.name == "AccessDenied" and member == "Reload":
        return BusError(error.name, "only root may reload; run: sudo systemctl reload ledd")
    elif error.name == "AccessDenied":
        advice = f"run: sudo usermod -aG ledd {_user_name()}\n"
        advice += "then log in again, or reboot if your user's services keep their old groups"
        return BusError(error.name, f"only the group ledd may control the lights; {advice}")
    elif error.name.startswith(("Spawn.", "org.freedesktop.systemd1.")) or error.name == "TimedOut":
        return BusError("ServiceUnknown", f"ledd does not start ({error}); see: journalctl -u ledd")
    else:
        return error
    cause = f" ({error})" if error.name == "NoServer" else ""
    return BusError(error.name, f"ledd is not running{cause}; {advice}")


class Client:
    def __init__(self, bus: Bus, session: bool, auto_start: bool = True) -> None:
        self.bus, self.auto_start = bus, auto_start
        self.changed = asyncio.Event()  # set by any signal, after `listen`
        self._session = session

    @classmethod
    async def open(cls, session: bool, auto_start: bool = True) -> Self:
        try:
            return cls(await Bus.open(session), session, auto_start)
        except BusError as error:
            raise explain(error, session) from None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.bus.close()

    async def call(
        self, path: str, interface: str, member: str, signature: str = "", *body: Any
    ) -> Any:
        try:
            reply = await self.bus.call(
                BUS_NAME, path, interface, member, signature, body, self.auto_start
            )
        except BusError as error:
            raise explain(error, self._session, member) from None
        return reply.body[0] if reply.body else None

    async def control(self, path: str, member: str, signature: str = "", *body: Any) -> None:
        await self.call(path, CONTROL, member, signature, *body)

    async def properties(self, path: str, interface: str) -> Properties:
        return _plain(await self.call(path, PROPERTIES, "GetAll", "s", interface))

    async def lights(self, paths: Sequence[str]) -> list[Properties]:
        # One at a time: the system bus allows a client only 128 pending calls.
        return [await self.properties(path, LIGHT) for path in paths]

    async def snapshot(self) -> Snapshot:
        managed = await self.call(ROOT, OBJECT_MANAGER, "GetManagedObjects")
        lights, groups, drivers, states = (
            {path: _plain(item[name]) for path, item in managed.items() if name in item}
            for name in (*KINDS.values(), STATE)
        )
        return Snapshot(await self.properties(ROOT, MANAGER), lights, groups, drivers, states)

    async def find(self, name: str) -> Target:
        for kind, interface in KINDS.items() if re.fullmatch(r"[\w-]+", name, re.A) else ():
            path = object_path(kind, name)
            try:
                return Target(path, (await self.properties(path, interface)).get("Lights", [path]))
            except BusError as error:
                if error.name != "UnknownObject":
                    raise
        snapshot = await self.snapshot()
        if name == "all":
            return Target(ROOT, list(snapshot.lights))
        if name == "indicators":
            return await self.find_indicators()
        alike = [other for other in snapshot.target_names() if other.lower() == name.lower()]
        if len(alike) != 1:
            raise LeddError(unknown("light, group or driver", name, snapshot.target_names()))
        return await self.find(alike[0])

    async def find_indicators(self) -> Target:
        try:
            return Target(INDICATORS, (await self.properties(INDICATORS, GROUP))["Lights"])
        except BusError as error:
            if error.name != "UnknownObject":
                raise
        return Target(ROOT, list((await self.snapshot()).lights))  # a daemon from before roles

    async def listen(self, on_signal: Callable[[Message], None] | None = None) -> None:
        def on_message(message: Message) -> None:
            self.changed.set()
            if on_signal:
                on_signal(message)

        self.bus.on_message = on_message
        self.bus.closed.add_done_callback(lambda _: self.changed.set())
        await self.bus.add_match(sender=BUS_NAME)
        await self.bus.watch_name(BUS_NAME)

    async def wait_for(self, paths: Sequence[str], is_done: Callable[[Properties], bool]) -> None:
        """Until each of the lights is done. Fails if the daemon goes away."""
        await self.listen()
        self.auto_start = False
        for path in paths:
            while True:
                self.changed.clear()
                if is_done(await self.properties(path, LIGHT)):
                    break
                await self.changed.wait()
