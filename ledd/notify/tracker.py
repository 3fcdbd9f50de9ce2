"""Which notifications are open, and so which effects should play."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ledd.clock import Clock, Timer
from ledd.notify.rules import Effect, Outcome

MAX_OPEN = 10_000


class _Open(NamedTuple):
    outcome: Outcome
    number: int
    timers: list[Timer]


class Tracker:
    """Notifications with the same effect share one request, so a burst cannot fill a light."""

    def __init__(self, clock: Clock, changed: Callable[[], None]) -> None:
        self._clock, self._changed = clock, changed
        self._open: dict[int, _Open] = {}
        self._numbers = itertools.count(1)

    def wanted(self) -> dict[Effect, int]:
        """Each effect, with a number that grows whenever a notification asks for it anew."""
        return {entry.outcome.effect: entry.number for entry in self._open.values()}

    def opened(self, identity: int, outcome: Outcome | None) -> None:
        self.close(identity)
        if outcome is None:
            return
        if len(self._open) >= MAX_OPEN:
            self.close(next(iter(self._open)))
        self._open[identity] = _Open(outcome, next(self._numbers), [])
        if outcome.lifetime_s:
            self._close_after(identity, outcome.lifetime_s)
        self._changed()

    def expired(self, identity: int) -> None:
        entry = self._open.get(identity)
        if entry and entry.outcome.after_expiry_s:
            self._close_after(identity, entry.outcome.after_expiry_s)
        else:
            self.close(identity)

    def close(self, identity: int) -> None:
        if entry := self._open.pop(identity, None):
            for timer in entry.timers:
                timer.cancel()
            self._changed()

    def close_all(self) -> None:
        for identity in list(self._open):
            self.close(identity)

    def _close_after(self, identity: int, delay_s: float) -> None:
        timer = self._clock.call_at(self._clock.time() + delay_s, partial(self.close, identity))
        self._open[identity].timers.append(timer)
