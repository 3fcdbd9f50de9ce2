"""Time as the engine sees it: the asyncio loop in the daemon, a virtual clock elsewhere."""

import time
from collections.abc import Callable
from typing import Protocol

# A timer set for a boundary must find the far side of it, whatever the rounding.
NUDGE_S = 1e-6
_SHORTEST_SUSPEND_S = 0.1


class Timer(Protocol):
    """A callback that is waiting for its time."""

    def cancel(self) -> None: ...


class Clock(Protocol):
    """The part of an event loop that the engine uses."""

    def time(self) -> float: ...

    def call_at(self, when: float, callback: Callable[[], object], /) -> Timer: ...

    def call_soon_threadsafe(self, callback: Callable[[], object], /) -> object: ...


def boot_time_s() -> float:
    return time.clock_gettime(time.CLOCK_BOOTTIME)


def suspended_s() -> float:
    """All the time in suspend since boot. A delay between the two readings only lessens it."""
    return boot_time_s() - time.monotonic()


class BootClock:
    """The one place that adds time in suspend to a clock, as CLOCK_BOOTTIME does.

    Timeouts and states run on it. Fades and patterns do not, since they stand still in suspend.
    """

    def __init__(self, clock: Clock, read_s: Callable[[], float], resumed: Callable[[], None]):
        self._clock, self._read_s, self._resumed = clock, read_s, resumed
        self._slept_s = read_s()
        self.resumes = 0

    def slept_s(self) -> float:
        """Once this has grown, timers are due sooner, so `resumed` must set them anew."""
        if (slept_s := self._read_s()) > self._slept_s + _SHORTEST_SUSPEND_S:
            self._slept_s = slept_s
            self.note_resume()
        return self._slept_s

    def note_resume(self) -> None:
        """Also for a suspend that was too short to show on the clock."""
        self.resumes += 1
        self._clock.call_at(self._clock.time(), self._resumed)

    def time(self) -> float:
        return self._clock.time() + self.slept_s()

    def call_at(self, when: float, callback: Callable[[], object]) -> Timer:
        return self._clock.call_at(when - self._slept_s, callback)
