"""Shares the event loop between the players and everything else."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

from ledd.clock import Clock
from ledd.hardware.coalescing import Coalescer

_SLICE_S = 0.005  # of planning, before callers get their turn
_RESTED_S = 0.001

Work = Callable[[], None]


class Pacer:
    """Work runs at once, unless much has just run. Then it waits its turn."""

    def __init__(self, clock: Clock) -> None:
        self.coalescer = Coalescer()
        self._clock = clock
        self._changes: dict[Hashable, Work] = {}  # which go before
        self._frames: dict[Hashable, Work] = {}
        self._busy_s = self._ended_s = 0.0
        self._draining, self._paused = False, 0

    def run(self, key: Hashable, work: Work, *, is_change: bool) -> None:
        if self._clock.time() - self._ended_s > _RESTED_S:
            self._busy_s = 0.0
        if not (self._draining or self._paused) and self._busy_s < _SLICE_S:
            return self._time(work)
        (self._changes if is_change else self._frames)[key] = work
        if not (self._draining or self._paused):
            self._draining = True
            self._clock.call_at(self._clock.time(), self._drain)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Meanwhile no change shows, so the lights skip whatever lies between two looks."""
        self._paused += 1
        try:
            yield
        finally:
            self._paused -= 1
            if not self._draining:
                self._drain()

    def forget_frame(self, key: Hashable) -> None:
        self._frames.pop(key, None)

    def _time(self, work: Work) -> None:
        start_s = self._clock.time()
        work()
        self._ended_s = self._clock.time()
        self._busy_s += self._ended_s - start_s

    def _drain(self) -> None:
        self._busy_s, self._draining = 0.0, not self._paused
        if self._paused:
            return
        try:
            while (waiting := self._changes or self._frames) and self._busy_s < _SLICE_S:
                self._time(waiting.pop(next(iter(waiting))))
        finally:
            self._draining = bool(self._changes or self._frames)
            if self._draining:
                self._clock.call_at(self._clock.time(), self._drain)
