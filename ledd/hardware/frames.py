"""Frames with their times, as the event loop hands them to a queue."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ledd.clock import NUDGE_S
from ledd.hardware.coalescing import Coalescer
from ledd.outputs.output import AnyOutput


class TimedFrames(NamedTuple):
    """Frames for a port to send, each at its time. The event loop may append to them."""

    output: AnyOutput
    frames: Sequence[tuple[float, Any]]  # the first is due at once
    origin_s: float = 0.0  # where their times count from
    end_s: float = math.inf  # what follows them takes over here
    coalescer: Coalescer | None = None

    def at(self, now_s: float, index: int) -> tuple[int, Any, float]:
        """From `index` on: the frame that is due with its index, and when to send the next.

        When late, only the newest frame is sent.
        """
        _, frames, origin_s, end_s, coalescer = self
        while index + 1 < len(frames):
            if (next_s := origin_s + frames[index + 1][0]) >= end_s - NUDGE_S:
                break
            if next_s > now_s + NUDGE_S:
                if coalescer and coalescer.tick_s:
                    next_s = coalescer.on_grid(next_s)
                return index, frames[index][1], next_s
            index += 1
        return index, frames[index][1], math.inf
