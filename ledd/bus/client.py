"""Calling the daemon, with errors that say what to do."""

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
from ledd.bus.blocking import BlockingBus
from ledd.bus.common import DBUS, BusError, match_rule, name_rule
from ledd.targets import KINDS, TARGET, by_name
from ledd.text import one_of

Properties = dict[str, Any]

SIGNAL_RULES = (match_rule(type="signal", sender=BUS_NAME), name_rule(BUS_NAME))
_INTERFACES = {"light": LIGHT, "group": GROUP, "driver": DRIVER, "state": STATE}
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
    return {name: value for name, (_, value) in variants.items()}


def play_options(**values: Any) -> dict[str, tuple[str, Any]]:
    return {name: (OPTION_TYPES[name], v) for name, v in values.items() if v is not None}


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
    """A connection to the daemon. Each call blocks until its reply."""

    def __init__(self, session: bool, auto_start: bool = True) -> None:
        self._session, self.auto_start = session, auto_start
        try:
            self.bus = BlockingBus.open(session)
        except BusError as error:
            raise explain(error, session) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bus.close()

    def call(self, path: str, interface: str, member: str, signature: str = "", *body: Any) -> Any:
        call = partial(self.bus.call, BUS_NAME, path, interface, member, signature, body)
        try:
            try:
                return call(auto_start=self.auto_start and self._session)
            except BusError as error:
                if self._session or not (self.auto_start and error.is_absent):
                    raise
            from ledd.bus.activation import check_can_start

            check_can_start(self.bus)
            return call(meanwhile=partial(check_can_start, self.bus))
        except BusError as error:
            raise explain(error, self._session, member) from None

    def control(self, path: str, member: str, signature: str = "", *body: Any) -> None:
        self.call(path, CONTROL, member, signature, *body)

    def properties(self, path: str, interface: str) -> Properties:
        return _plain(self.call(path, PROPERTIES, "GetAll", "s", interface))

    def lights(self, paths: Sequence[str]) -> list[Properties]:
        return [self.properties(path, LIGHT) for path in paths]

    def snapshot(self) -> Snapshot:
        managed = self.call(ROOT, OBJECT_MANAGER, "GetManagedObjects")
        lights, groups, drivers, states = (
            {path: _plain(item[name]) for path, item in managed.items() if name in item}
            for name in _INTERFACES.values()
        )
        return Snapshot(self.properties(ROOT, MANAGER), lights, groups, drivers, states)

    def look_up(self, kind: str, name: str) -> tuple[str, Properties] | None:
        """An exact name is asked for by its path, which spares a large board the snapshot."""
        if re.fullmatch(r"[\w-]+", name, re.A):
            try:
                return (path := object_path(kind, name)), self.properties(path, _INTERFACES[kind])
            except BusError as error:
                if error.name != "UnknownObject":
                    raise
        return None

    def find(self, name: str | None) -> Target:
        if name is None:
            return Target(ROOT, list(self.snapshot().lights))
        for path, found in filter(None, (self.look_up(kind, name) for kind in KINDS)):
            return Target(path, found.get("Lights", [path]))
        targets = self.snapshot().targets()
        return targets[one_of(TARGET, targets)(name)]

    def listen(self) -> None:
        """From now on, the bus keeps the daemon's signals, and those of its coming and going."""
        for rule in SIGNAL_RULES:
            self.bus.call(*DBUS, "AddMatch", "s", (rule,))

    def wait_for(self, paths: Sequence[str], is_done: Callable[[Properties], bool]) -> None:
        """Until each of the lights is done. Fails if the daemon goes away."""
        self.listen()
        self.auto_start = False
        for path in paths:
            while not is_done(self.properties(path, LIGHT)):
                self.bus.next_signal()
                self.bus.signals.clear()  # one look does for them all
