"""A watched service: who owns its name, and whether it answers."""

import asyncio
from collections.abc import Callable
from functools import partial

from ledd.board.states.model import SYSTEMD, Source
from ledd.bus.connection import TIMEOUT_S
from ledd.bus.wire import Message
from ledd.states.calls import Answer, Calls, Question, cause_of, error_of
from ledd.states.probes import Probe, to_systemd
from ledd.states.readings import ABSENT, PENDING, Reading, Status, fault

PATIENCE_S = TIMEOUT_S
# systemd leaves the bus for a moment when it re-executes, while all that it reported stays true.
REEXEC_S = 5.0


class Peer:
    def __init__(
        self, name: str, changed: Callable[[Source], None], triggers_changed: Callable[[], None]
    ) -> None:
        self.name, self.owner = name, ""
        self.probes: dict[Source, Probe] = {}
        self.triggers_changed = triggers_changed
        self._changed = changed
        self._calls: Calls | None = None
        self._era = 0  # answers count only in the era of their question
        self._asking: set[Probe] = set()
        self._deaf: Reading | None = None  # why no signals will come
        self._timer: asyncio.TimerHandle | None = None

    def read_missing(self, calls: Calls) -> None:
        """What is new, or has failed before. The match rules must be on their way."""
        self._calls = calls
        if self.owner:
            for probe in self.probes.values():
                if probe.reading.status is not Status.KNOWN:
                    probe.refresh()
        elif not self._timer:  # or systemd is expected back
            calls.ask_bus("GetNameOwner", self.name, self._on_owner)

    def disconnect(self, reading: Reading) -> None:
        self._calls = None
        self._new_era("")
        self._report_all(reading)

    def close(self) -> None:
        if self._calls and self.owner and self.name == SYSTEMD:
            self._calls.ask(self.owner, to_systemd("Unsubscribe"), lambda _: None)
        self._calls, self.probes = None, {}
        self._new_era("")

    def _on_owner(self, reply: Message) -> None:
        owner = "" if error_of(reply) else reply.body[0]
        if not owner or owner != self.owner:
            self.owned_by(owner)

    def owned_by(self, owner: str) -> None:
        if not self._calls:
            return
        before = self.owner
        self._new_era(owner)
        if not owner and before and self.name == SYSTEMD:
            self._set_timer(REEXEC_S, partial(self._report_all, ABSENT))
        elif not owner:
            self._report_all(ABSENT)
        else:
            if self.name == SYSTEMD:  # which sends no signals until somebody has asked for them
                self._calls.ask(
                    owner, to_systemd("Subscribe"), partial(self._subscribed, self._era)
                )
            for probe in self.probes.values():
                if probe.reading is ABSENT:
                    self.report(probe, PENDING)
                probe.begin()

    def _new_era(self, owner: str) -> None:
        self.owner, self._era, self._deaf = owner, self._era + 1, None
        self._asking.clear()
        self._cancel_timer()

    def _subscribed(self, era: int, reply: Message) -> None:
        if era == self._era and error_of(reply) not in ("", "AlreadySubscribed"):
            self._deaf = fault(f"Subscribe failed: {cause_of(reply)}")
            self._report_all(self._deaf)

    def ask(self, probe: Probe, question: Question, answer: Answer) -> None:
        assert self._calls
        self._asking.add(probe)
        self._calls.ask(self.owner, question, partial(self._answered, self._era, probe, answer))
        if not self._timer:
            self._set_timer(PATIENCE_S, self._lose_patience)

    def _answered(self, era: int, probe: Probe, answer: Answer, reply: Message) -> None:
        if era != self._era:
            return
        self._asking.discard(probe)
        self._cancel_timer()
        if self.probes.get(probe.source) is probe:
            answer(reply)
        if self._asking and not self._timer:
            self._set_timer(PATIENCE_S, self._lose_patience)

    def _lose_patience(self) -> None:
        """The questions stand, so the answers put things right whenever they come."""
        for probe in self._asking:
            self.report(probe, fault(f"no answer in {PATIENCE_S:g} s"))

    def report(self, probe: Probe, reading: Reading) -> None:
        if (reading := self._deaf or reading) != probe.reading:
            probe.reading = reading
            self._changed(probe.source)

    def _report_all(self, reading: Reading) -> None:
        for probe in self.probes.values():
            self.report(probe, reading)

    def _set_timer(self, delay_s: float, action: Callable[[], None]) -> None:
        def ring() -> None:
            self._timer = None
            action()

        self._timer = asyncio.get_running_loop().call_later(delay_s, ring)

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None
