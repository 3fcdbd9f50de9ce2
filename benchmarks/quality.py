"""How near a fade came to what was asked for."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ledd.sim.measure import Shown, lightness_of


class Quality(NamedTuple):
    """In L*."""

    error: float
    jump: float


def quality(samples: Sequence[Shown], asked_at: Callable[[float], float], end_s: float) -> Quality:
    """`asked_at` gives L*, and must move one way: each state is then worst at one of its ends."""
    levels = [lightness_of(sample.emission) for sample in samples]
    times_s = [*(sample.time_s for sample in samples), end_s]
    errors = [
        abs(level - asked_at(min(end_s, time_s)))
        for level, span_s in zip(levels, pairwise(times_s), strict=True)
        for time_s in span_s
    ]
    return Quality(max(errors), max((abs(b - a) for a, b in pairwise(levels)), default=0.0))
