"""A clock that jumps from timer to timer, and a queue that runs on it."""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial

from ledd.hardware.queue import Job


class VirtualTimer:
    """A callback on the virtual clock."""

    def __init__(self, callback: Callable[[], object]) -> None:
        self.callback: Callable[[], object] | None = callback

    def cancel(self) -> None:
        self.callback = None


class VirtualClock:
    """Time that passes only in `run` and `sleep`."""

    def __init__(self, start_s: float = 0.0) -> None:
        self.wakeups = 0  # times that a timer ended a sleep
        self._now_s = start_s
        self._timers: list[tuple[float, int, VirtualTimer]] = []
        self._order = itertools.count()

    def time(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        self._now_s += duration_s

    def call_at(self, when: float, callback: Callable[[], object]) -> VirtualTimer:
        timer = VirtualTimer(callback)
        heapq.heappush(self._timers, (max(when, self._now_s), next(self._order), timer))
        return timer

    def call_soon_threadsafe(self, callback: Callable[[], object]) -> VirtualTimer:
        return self.call_at(self._now_s, callback)

    @property
    def idle(self) -> bool:
        return not any(timer.callback for _, _, timer in self._timers)

    def run(self, duration_s: float) -> None:
        end_s = self._now_s + duration_s
        while self._timers and self._timers[0][0] <= end_s:
            when_s, _, timer = heapq.heappop(self._timers)
            if timer.callback:
                self.wakeups += when_s > self._now_s
                self._now_s = max(self._now_s, when_s)
                timer.callback()
        self._now_s = max(self._now_s, end_s)


class VirtualQueue:
    """A queue that needs no thread."""

    def __init__(self, clock: VirtualClock) -> None:
        self._clock = clock
        self._waiting: set[Job] = set()
        self._alarms: dict[Job, VirtualTimer] = {}

    def wake(self, job: Job) -> None:
        if job not in self._waiting:
            self._waiting.add(job)
            self._clock.call_soon_threadsafe(partial(self._serve, job))

    def close(self) -> None:
        pass

    def _serve(self, job: Job) -> None:
        self._waiting.discard(job)
        if job in self._alarms:
            self._alarms.pop(job).cancel()
        if (again_at_s := job.serve()) < math.inf:
            self._alarms[job] = self._clock.call_at(again_at_s, partial(self.wake, job))
