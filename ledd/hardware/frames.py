"""Frames with their times, as the event loop hands them to a queue."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from ledd.chips.output import AnyOutput
from ledd.clock import NUDGE_S
from ledd.hardware.coalescing import Coalescer

_TIME = itemgetter(0)


class TimedFrames(NamedTuple):
    """Frames for a port to send, each at its time. The event loop may append to them."""

    chip: AnyOutput
    frames: Sequence[tuple[float, Any]]  # the first is due at once
    origin_s: float = 0.0  # where their times count from
    end_s: float = math.inf  # what follows them takes over here
    coalescer: Coalescer | None = None

    def due(self, now_s: float) -> int:
        """The index of the newest frame whose time has come. When late, the others are dropped."""
        elapsed_s = min(now_s + NUDGE_S, self.end_s - NUDGE_S) - self.origin_s
        return bisect_right(self.frames, elapsed_s, 1, key=_TIME) - 1

    def next_s(self, index: int) -> float:
        """When to send the frame after that one."""
        _, frames, origin_s, end_s, coalescer = self
        if index + 1 == len(frames):
            return math.inf
        due_s = origin_s + frames[index + 1][0]
        if coalescer and coalescer.tick_s:
            due_s = coalescer.on_grid(due_s)
        return due_s if due_s < end_s - 2 * NUDGE_S else math.inf
