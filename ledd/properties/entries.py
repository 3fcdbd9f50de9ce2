"""How one property is read and kept current, and what particular services need for that."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from ledd.bus import PROPERTIES
from ledd.bus.wire import Message, Variant
from ledd.conditions.model import SYSTEMD, SYSTEMD_PATH, Property
from ledd.conditions.presets import (
    OPERATION,
    SHUTDOWN,
    SYSTEM_STATE,
    UPDATE_CUT_SHORT,
    UPDATE_ERROR,
)
from ledd.conditions.readings import ABSENT, PENDING, Reading, Status, fault, known
from ledd.files import write_json
from ledd.properties.calls import MethodCall, OnReply, cause_of, error_of
from ledd.properties.matches import Match

if TYPE_CHECKING:
    from ledd.properties.peers import Peer

Action = Callable[[], None]


def to_systemd(member: str, *arguments: str) -> MethodCall:
    return MethodCall(SYSTEMD_PATH, f"{SYSTEMD}.Manager", member, arguments)


def _reading(variant: Variant) -> Reading:
    while variant.signature == "v":
        variant = variant.value
    # A container cannot be tested, so its contents need no room.
    return known(variant.value if len(variant.signature) == 1 else None, variant.signature)


class Entry:
    """Any property."""

    def __init__(self, source: Property, peer: "Peer") -> None:
        self.key = self.source = source  # what it stands for, and the property that it reads
        self.reading, self.has_failed = PENDING, False
        self._peer, self._path = peer, source.path
        self._pending = False
        self._next: Action | None = None

    def matches(self) -> list[Match]:
        changed = Match("PropertiesChanged", self._path, self.source.interface)
        if self.source.service == SYSTEMD:
            # A reload changes properties without a word.
            return [changed, Match("Reloading", SYSTEMD_PATH)]
        return [
            changed,
            *(Match(f"Interfaces{what}", self._path) for what in ("Added", "Removed")),
        ]

    def begin(self) -> None:
        """With a new owner of the service. The old one's replies are not passed on."""
        self._pending, self._next = False, None
        self.refresh()

    def refresh(self) -> None:
        self._take(self._get)

    def interpret(self, reading: Reading) -> Reading:
        """What to report, given what has been read."""
        return reading

    def on_signal(self, signal: Message) -> None:
        if signal.member != "PropertiesChanged" or not signal.body:  # too large to be read
            self.refresh()
        elif variant := signal.body[1].get(self.source.name):
            self._report(_reading(variant))
        elif self.source.name in signal.body[2]:
            self.refresh()

    def _take(self, action: Action) -> None:
        """One call at a time, however many signals come meanwhile."""
        if self._pending:
            self._next = action
        else:
            action()

    def _ask(self, call: MethodCall, on_reply: OnReply) -> None:
        self._pending = True
        self._peer.ask(self, call, partial(self._replied, on_reply))

    def _replied(self, on_reply: OnReply, reply: Message) -> None:
        self._pending = False
        on_reply(reply)
        if self._next and not self._pending:
            action, self._next = self._next, None
            action()

    def _report(self, reading: Reading) -> None:
        self._peer.report(self, reading)

    def _get(self) -> None:
        arguments = (self.source.interface, self.source.name)
        self._ask(MethodCall(self._path, PROPERTIES, "Get", arguments), self._got)

    def _got(self, reply: Message) -> None:
        if self._is_good(reply, "v"):
            self._report(_reading(reply.body[0]))

    def _is_good(self, reply: Message, signature: str) -> bool:
        if error_of(reply):
            self._report(fault(cause_of(reply)))
        elif reply.signature != signature:
            self._report(fault(f"the answer has the signature '{reply.signature}'"))
        elif not reply.body:
            self._report(fault("the value is too large"))
        else:
            return True
        return False


class UnitEntry(Entry):
    """systemd unloads an idle unit. Reading loads it again, and both are announced."""

    def __init__(self, source: Property, peer: "Peer") -> None:
        super().__init__(source, peer)
        self._unit = source.unit

    def matches(self) -> list[Match]:
        loads = (Match(member, self._unit) for member in ("UnitNew", "UnitRemoved"))
        return [*super().matches(), *loads]

    def refresh(self) -> None:
        self._take(self._load)

    def on_signal(self, signal: Message) -> None:
        if signal.member not in ("UnitNew", "UnitRemoved"):
            super().on_signal(signal)
        elif self._next is None:
            # A device or a mount appears as active, with no change to announce.
            self._take(self._look_up)

    def _load(self) -> None:
        self._ask(to_systemd("LoadUnit", self.source.unit), self._loaded)

    def _loaded(self, reply: Message) -> None:
        if not self._is_good(reply, "o"):
            return
        if reply.body[0] != self._path:  # of an alias, whose signals come under the real name
            self._path = reply.body[0]
            label = self._path.rpartition("/")[2]
            unit = re.sub(r"_([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), label)
            self._unit = unit if re.fullmatch(r"[\w:.\\@-]+", unit, re.A) else self.source.unit
            self._peer.matches_changed()
        self._get()

    def _look_up(self) -> None:
        """This loads nothing, so reading does not go on for ever."""
        self._ask(to_systemd("GetUnit", self._unit), self._looked_up)

    def _looked_up(self, reply: Message) -> None:
        if error_of(reply) != "NoSuchUnit":
            self._get()
        elif self.source.name == "ActiveState":
            self._report(known("inactive", "s"))


class SystemStateEntry(Entry):
    """SystemState has no signal, so it is read again after whatever may change it."""

    def matches(self) -> list[Match]:
        jobs = (Match(member, "shutdown.target") for member in ("JobNew", "JobRemoved"))
        return [*super().matches(), Match("StartupFinished", SYSTEMD_PATH), *jobs]

    def on_signal(self, signal: Message) -> None:
        self.refresh()


class ShutdownEntry(Entry):
    """logind announces PreparingForShutdown with a signal of its own."""

    def matches(self) -> list[Match]:
        return [Match("PrepareForShutdown", self._path)]

    def on_signal(self, signal: Message) -> None:
        self._report(known(signal.body[0], "b"))

    def interpret(self, reading: Reading) -> Reading:
        """The shutdown stops logind, often before systemd has answered that it has begun."""
        return self.reading if reading is ABSENT and self.reading.value is True else reading


class UpdateErrorEntry(Entry):
    """RAUC sends an update's result at once, and the changed LastError when it is idle."""

    def matches(self) -> list[Match]:
        return [*super().matches(), Match("Completed", self._path)]

    def on_signal(self, signal: Message) -> None:
        if signal.member != "Completed":
            super().on_signal(signal)
        elif not signal.body[0]:
            self._report(known("", "s"))
        elif not (self.reading.status is Status.KNOWN and self.reading.value):
            self._report(known(f"result {signal.body[0]}", "s"))


class CutShortEntry(Entry):
    """Whether RAUC has left the bus in mid-install. That stands until the next install begins."""

    def __init__(self, source: Property, peer: "Peer") -> None:
        super().__init__(OPERATION, peer)
        self._installer = ""  # the connection that is installing
        self._mark = peer.runtime_dir and os.path.join(peer.runtime_dir, "update-cut-short")
        self._is_cut_short = bool(self._mark and os.path.exists(self._mark))
        self.key, self.reading = source, self.interpret(PENDING)

    def matches(self) -> list[Match]:
        return [*super().matches(), Match("Completed", self._path)]

    def on_signal(self, signal: Message) -> None:
        if signal.member == "Completed":
            self._installer = ""
        else:
            super().on_signal(signal)

    def interpret(self, reading: Reading) -> Reading:
        owner = self._peer.owner
        if self._installer not in ("", owner) and (owner or reading is ABSENT):
            self._installer = ""
            self._set_cut_short(True)
        if reading.status is Status.KNOWN:
            self._installer = owner if reading.value == "installing" else ""
            if self._installer:
                self._set_cut_short(False)
        return known(True, "b") if self._is_cut_short else ABSENT

    def _set_cut_short(self, is_cut_short: bool) -> None:
        """The mark is for the next daemon."""
        self._is_cut_short = is_cut_short
        with suppress(OSError):
            if self._mark and is_cut_short:
                write_json(self._mark, True)
            elif self._mark:
                os.unlink(self._mark)


_SPECIAL: dict[Property, type[Entry]] = {
    SYSTEM_STATE: SystemStateEntry,
    SHUTDOWN: ShutdownEntry,
    UPDATE_ERROR: UpdateErrorEntry,
    UPDATE_CUT_SHORT: CutShortEntry,
}


def new_entry(source: Property, peer: "Peer") -> Entry:
    return (UnitEntry if source.unit else _SPECIAL.get(source, Entry))(source, peer)
