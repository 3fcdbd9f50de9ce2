"""How one property is read and kept current, and what particular services need for that."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from ledd.board.states.model import SYSTEMD, SYSTEMD_PATH, Source
from ledd.board.states.words import SHUTDOWN, SYSTEM_STATE, UPDATE_ERROR
from ledd.bus import PROPERTIES
from ledd.bus.wire import Message, Variant
from ledd.states.calls import Answer, Question, cause_of, error_of
from ledd.states.matches import Trigger
from ledd.states.readings import PENDING, Reading, Status, fault

Step = Callable[[], None]


class Peer(Protocol):
    """A probe's service."""

    def ask(self, probe: "Probe", question: Question, answer: Answer) -> None: ...

    def report(self, probe: "Probe", reading: Reading) -> None: ...

    def triggers_changed(self) -> None: ...


def to_systemd(member: str, *arguments: str) -> Question:
    return Question(SYSTEMD_PATH, f"{SYSTEMD}.Manager", member, arguments)


def _known(value: Any, signature: str) -> Reading:
    return Reading(Status.KNOWN, value, signature)


def _reading(variant: Variant) -> Reading:
    while variant.signature == "v":
        variant = variant.value
    # A container cannot be tested, so its contents need no room.
    return _known(variant.value if len(variant.signature) == 1 else None, variant.signature)


class Probe:
    """Any property."""

    def __init__(self, source: Source, peer: Peer) -> None:
        self.source, self.reading = source, PENDING
        self._peer, self._path = peer, source.path
        self._asking = False
        self._next: Step | None = None

    def triggers(self) -> list[Trigger]:
        changed = Trigger("PropertiesChanged", self._path, self.source.interface)
        if self.source.service == SYSTEMD:
            # A reload changes properties without a word.
            return [changed, Trigger("Reloading", SYSTEMD_PATH)]
        return [
            changed,
            *(Trigger(f"Interfaces{what}", self._path) for what in ("Added", "Removed")),
        ]

    def begin(self) -> None:
        """With a new owner of the service. The old one's answers are not passed on."""
        self._asking, self._next = False, None
        self.refresh()

    def refresh(self) -> None:
        self._take(self._get)

    def hear(self, signal: Message) -> None:
        if signal.member != "PropertiesChanged" or not signal.body:  # too large to be read
            self.refresh()
        elif variant := signal.body[1].get(self.source.name):
            self._report(_reading(variant))
        elif self.source.name in signal.body[2]:
            self.refresh()

    def _take(self, step: Step) -> None:
        """One question at a time, however many signals come meanwhile."""
        if self._asking:
            self._next = step
        else:
            step()

    def _ask(self, question: Question, answer: Answer) -> None:
        self._asking = True
        self._peer.ask(self, question, partial(self._answered, answer))

    def _answered(self, answer: Answer, reply: Message) -> None:
        self._asking = False
        answer(reply)
        if self._next and not self._asking:
            step, self._next = self._next, None
            step()

    def _report(self, reading: Reading) -> None:
        self._peer.report(self, reading)

    def _get(self) -> None:
        arguments = (self.source.interface, self.source.name)
        self._ask(Question(self._path, PROPERTIES, "Get", arguments), self._got)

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


class UnitProbe(Probe):
    """systemd unloads an idle unit. Reading loads it again, and both are announced."""

    def __init__(self, source: Source, peer: Peer) -> None:
        super().__init__(source, peer)
        self._unit = source.unit

    def triggers(self) -> list[Trigger]:
        loads = (Trigger(member, self._unit) for member in ("UnitNew", "UnitRemoved"))
        return [*super().triggers(), *loads]

    def refresh(self) -> None:
        self._take(self._load)

    def hear(self, signal: Message) -> None:
        if signal.member not in ("UnitNew", "UnitRemoved"):
            super().hear(signal)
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
            self._peer.triggers_changed()
        self._get()

    def _look_up(self) -> None:
        """This loads nothing, so reading does not go on for ever."""
        self._ask(to_systemd("GetUnit", self._unit), self._looked_up)

    def _looked_up(self, reply: Message) -> None:
        if error_of(reply) != "NoSuchUnit":
            self._get()
        elif self.source.name == "ActiveState":
            self._report(_known("inactive", "s"))


class SystemStateProbe(Probe):
    """SystemState has no signal, so it is read again after whatever may change it."""

    def triggers(self) -> list[Trigger]:
        jobs = (Trigger(member, "shutdown.target") for member in ("JobNew", "JobRemoved"))
        return [*super().triggers(), Trigger("StartupFinished", SYSTEMD_PATH), *jobs]

    def hear(self, signal: Message) -> None:
        self.refresh()


class ShutdownProbe(Probe):
    """logind announces PreparingForShutdown with a signal of its own."""

    def triggers(self) -> list[Trigger]:
        return [Trigger("PrepareForShutdown", self._path)]

    def hear(self, signal: Message) -> None:
        self._report(_known(signal.body[0], "b"))


class UpdateErrorProbe(Probe):
    """RAUC sends an update's result at once, and the changed LastError when it is idle."""

    def triggers(self) -> list[Trigger]:
        return [*super().triggers(), Trigger("Completed", self._path)]

    def hear(self, signal: Message) -> None:
        if signal.member != "Completed":
            super().hear(signal)
        elif not signal.body[0]:
            self._report(_known("", "s"))
        elif not (self.reading.status is Status.KNOWN and self.reading.value):
            self._report(_known(f"result {signal.body[0]}", "s"))


_SPECIAL = {SYSTEM_STATE: SystemStateProbe, SHUTDOWN: ShutdownProbe, UPDATE_ERROR: UpdateErrorProbe}


def new_probe(source: Source, peer: Peer) -> Probe:
    return (UnitProbe if source.unit else _SPECIAL.get(source, Probe))(source, peer)
