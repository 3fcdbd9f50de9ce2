"""A watched service: who owns its name, and whether it answers."""

import asyncio
from collections.abc import Callable
from functools import partial

from ledd.bus.connection import TIMEOUT_S
from ledd.bus.wire import Message
from ledd.conditions.model import SYSTEMD, Property
from ledd.conditions.readings import ABSENT, PENDING, Reading, Status, fault
from ledd.properties.calls import Calls, MethodCall, OnReply, cause_of, error_of
from ledd.properties.entries import Entry, to_systemd

# systemd leaves the bus for a moment when it re-executes, while all that it reported stays true.
REEXEC_S = 5.0
# A service may take its name before it exports its objects, and need not announce those.
RETRIES_S = (0.1, 0.2, 0.4, 1.0, 2.0, 4.0, 8.0)
_QUIET_RETRIES = 3  # in which a service that has just appeared is not yet blamed


class Peer:
    """One watched service, with the entries for its properties."""

    def __init__(
        self,
        name: str,
        changed: Callable[[Property], None],
        matches_changed: Callable[[], None],
        runtime_dir: str | None,
    ) -> None:
        self.runtime_dir = runtime_dir
        self._retries = self._quiet_retries = 0
        self._retry_timer: asyncio.TimerHandle | None = None
        self.name, self.owner = name, ""
        self.entries: dict[Property, Entry] = {}
        self.matches_changed = matches_changed
        self._changed = changed
        self._calls: Calls | None = None
        self._generation = 0  # a reply counts only in the generation of its call
        self._pending: set[Entry] = set()
        self._subscription_error: Reading | None = None  # why no signals will come
        self._timer: asyncio.TimerHandle | None = None

    def read_missing(self, calls: Calls) -> None:
        """What is new, or has failed before. The match rules must be on their way."""
        self._calls = calls
        if self.owner:
            for entry in self.entries.values():
                if entry.reading.status is not Status.KNOWN:
                    self._retries = self._quiet_retries = 0
                    entry.refresh()
        elif not self._timer:  # or systemd is expected back
            calls.ask_bus("GetNameOwner", self.name, self._on_owner)

    def disconnect(self, reading: Reading) -> None:
        self._calls = None
        self._next_generation("")
        self._report_all(reading)

    def close(self) -> None:
        if self._calls and self.owner and self.name == SYSTEMD:
            self._calls.ask(self.owner, to_systemd("Unsubscribe"), lambda _: None)
        self._calls, self.entries = None, {}
        self._next_generation("")

    def _on_owner(self, reply: Message) -> None:
        owner = "" if error_of(reply) else reply.body[0]
        if not owner or owner != self.owner:
            self.owned_by(owner, is_new=False)

    def owned_by(self, owner: str, is_new: bool = True) -> None:
        if not self._calls:
            return
        before = self.owner
        self._next_generation(owner)
        self._retries, self._quiet_retries = 0, _QUIET_RETRIES * is_new
        if not owner and before and self.name == SYSTEMD:
            self._set_timer(REEXEC_S, partial(self._report_all, ABSENT))
        elif not owner:
            self._report_all(ABSENT)
        else:
            self._subscribe()
            for entry in self.entries.values():
                if entry.reading is ABSENT:
                    self.report(entry, PENDING)
                entry.begin()

    def _subscribe(self) -> None:
        if self._calls and self.name == SYSTEMD:  # which sends no signals until somebody has asked
            self._subscription_error = None
            on_reply = partial(self._subscribed, self._generation)
            self._calls.ask(self.owner, to_systemd("Subscribe"), on_reply)

    def _retry(self) -> None:
        self._retry_timer, self._retries = None, self._retries + 1
        if self._subscription_error:
            self._subscribe()
        for entry in self.entries.values():
            if entry.has_failed:
                entry.refresh()

    def _next_generation(self, owner: str) -> None:
        self.owner, self._generation, self._subscription_error = owner, self._generation + 1, None
        self._pending.clear()
        if self._retry_timer:
            self._retry_timer.cancel()
        self._retry_timer = None
        self._cancel_timer()

    def _subscribed(self, generation: int, reply: Message) -> None:
        if generation == self._generation and error_of(reply) not in ("", "AlreadySubscribed"):
            self._subscription_error = fault(f"Subscribe failed: {cause_of(reply)}")
            self._report_all(self._subscription_error)

    def ask(self, entry: Entry, call: MethodCall, on_reply: OnReply) -> None:
        assert self._calls
        self._pending.add(entry)
        self._calls.ask(self.owner, call, partial(self._replied, self._generation, entry, on_reply))
        if not self._timer:
            self._set_timer(TIMEOUT_S, self._time_out)

    def _replied(self, generation: int, entry: Entry, on_reply: OnReply, reply: Message) -> None:
        if generation != self._generation:
            return
        self._pending.discard(entry)
        self._cancel_timer()
        if self.entries.get(entry.key) is entry:
            on_reply(reply)
        if self._pending and not self._timer:
            self._set_timer(TIMEOUT_S, self._time_out)

    def _time_out(self) -> None:
        """The calls stay pending, so their replies put things right whenever they come."""
        for entry in self._pending:
            self.report(entry, fault(f"no answer in {TIMEOUT_S:g} s"))

    def report(self, entry: Entry, reading: Reading) -> None:
        reading = self._subscription_error or reading
        may_come = reading.status is Status.ABSENT and entry.source.parent
        entry.has_failed = bool((reading.status is Status.FAULT or may_come) and self.owner)
        if entry.has_failed and self._retries < len(RETRIES_S):
            self._retry_timer = self._retry_timer or asyncio.get_running_loop().call_later(
                RETRIES_S[self._retries], self._retry
            )
            if self._retries < self._quiet_retries and entry.reading is PENDING:
                return
        if (reading := entry.interpret(reading)) != entry.reading:
            entry.reading = reading
            self._changed(entry.key)

    def _report_all(self, reading: Reading) -> None:
        for entry in self.entries.values():
            self.report(entry, reading)

    def _set_timer(self, delay_s: float, action: Callable[[], None]) -> None:
        def fire() -> None:
            self._timer = None
            action()

        self._timer = asyncio.get_running_loop().call_later(delay_s, fire)

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None
