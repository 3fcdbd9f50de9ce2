"""Calling the daemon, with errors that say what to do."""

import asyncio
import os
import re
from collections.abc import Callable, Sequence
from functools import partial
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
from ledd.targets import KINDS, TARGET, by_name
from ledd.text import one_of

Properties = dict[str, Any]

_INTERFACES = {"light": LIGHT, "group": GROUP, "driver": DRIVER}
_UNIT_FOLDERS = ("/etc", "/usr/local/lib", "/usr/lib", "/lib")


class Target(NamedTuple):
    """The object that a target's name means, and its lights."""

    path: str
    lights: list[str]  # paths


class Snapshot(NamedTuple):
    """Each object's properties by its path."""

    manager: Properties
    lights: dict[str, Properties]
    groups: dict[str, Properties]
    drivers: dict[str, Properties]
    states: dict[str, Properties]

    def targets(self) -> dict[str, Target]:
        kinds = {
            kind: {p["Name"]: Target(path, p.get("Lights", [path])) for path, p in objects.items()}
            for kind, objects in zip(KINDS, (self.lights, self.groups, self.drivers), strict=True)
        }
        # A daemon from before roles has no object for the indicators.
        roles = {path: light["Role"] for path, light in self.lights.items() if "Role" in light}
        indicators = Target(INDICATORS, [path for path in roles if roles[path] == "indicator"])
        everything = Target(ROOT, list(self.lights))
        return by_name(kinds, everything, indicators if roles else everything)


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
    """A connection to the daemon."""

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
        call = partial(self.bus.call, BUS_NAME, path, interface, member, signature, body)
        try:
            try:
                reply = await call(auto_start=self.auto_start and self._session)
            except BusError as error:
                if self._session or not (self.auto_start and error.is_absent):
                    raise
                from ledd.bus.activation import activate

                reply = await activate(self.bus, call)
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
            for name in (*_INTERFACES.values(), STATE)
        )
        return Snapshot(await self.properties(ROOT, MANAGER), lights, groups, drivers, states)

    async def find(self, name: str | None) -> Target:
        """An exact name is asked for by its path, which spares a large board the snapshot."""
        if name is None:
            return Target(ROOT, list((await self.snapshot()).lights))
        for kind in KINDS if re.fullmatch(r"[\w-]+", name, re.A) else ():
            path = object_path(kind, name)
            try:
                found = await self.properties(path, _INTERFACES[kind])
                return Target(path, found.get("Lights", [path]))
            except BusError as error:
                if error.name != "UnknownObject":
                    raise
        targets = (await self.snapshot()).targets()
        return targets[one_of(TARGET, targets)(name)]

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
