"""What the services behind the words of `when` need beyond an ordinary property's entry."""

import os
import re
from contextlib import suppress

from ledd.bus.wire import Message
from ledd.conditions.model import SYSTEMD_PATH, Property
from ledd.conditions.presets import (
    OPERATION,
    SHUTDOWN,
    SYSTEM_STATE,
    UPDATE_CUT_SHORT,
    UPDATE_ERROR,
)
from ledd.conditions.readings import ABSENT, PENDING, Reading, Status, known
from ledd.files import write_json
from ledd.properties.calls import error_of
from ledd.properties.entries import Entry, Service, to_systemd
from ledd.properties.matches import Match


class UnitEntry(Entry):
    """systemd unloads an idle unit. Reading loads it again, and both are announced."""

    def __init__(self, source: Property, peer: Service) -> None:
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

    def __init__(self, source: Property, peer: Service) -> None:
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


def new_entry(source: Property, peer: Service) -> Entry:
    if source.parent:
        from ledd.properties.first_object import FirstObjectEntry

        return FirstObjectEntry(source, peer)
    return (UnitEntry if source.unit else _SPECIAL.get(source, Entry))(source, peer)
