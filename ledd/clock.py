"""Time as the engine sees it: the asyncio loop in the daemon, a virtual clock elsewhere."""

from collections.abc import Callable
from typing import Protocol

# A timer set for a boundary must find the far side of it, whatever the rounding.
NUDGE_S = 1e-6


class Timer(Protocol):
    def cancel(self) -> None: ...


class Clock(Protocol):
    def time(self) -> float: ...

    def call_at(self, when: float, callback: Callable[[], object], /) -> Timer: ...

    def call_soon_threadsafe(self, callback: Callable[[], object], /) -> object: ...
