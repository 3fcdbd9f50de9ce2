"""The usual fade planner: a fade is at the nearest level at every moment."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from ledd.light.perception import lightness
from ledd.light.track import Emissions, Track

F = TypeVar("F")

FINE_FRAME_GAP_S = 0.008  # faster than the eye, where levels are too close to tell apart
_PRECISION_S = 0.0002
_PROBES = 32  # of a track; enough to see an overshooting curve turn round


def nearest_level(levels_ma: Sequence[float], asked_ma: float, full_scale_ma: float) -> int:
    """The index of the level that looks closest and is within full scale."""
    above = bisect_left(levels_ma, min(asked_ma, full_scale_ma))
    if above == 0:
        return 0
    low, high, asked = (
        lightness(ma / full_scale_ma) for ma in (levels_ma[above - 1], levels_ma[above], asked_ma)
    )
    return above if high - asked <= asked - low else above - 1


def nearest_duty(share: float, top: int) -> int:
    """The level that looks closest, of those from 0 to `top` that are even in duty."""
    low = min(top, int(share * top))
    if low == top:
        return top
    return low + (2 * lightness(share) >= lightness(low / top) + lightness((low + 1) / top))


def plan_steps(
    track: Track,
    settle: Callable[[Emissions], F],
    emissions_of: Callable[[F], Emissions],
    frame_gap_s: float,
) -> Iterator[tuple[float, F]]:
    frame_at = frame_sampler(track, settle, emissions_of)
    end_s = track.duration_s
    time_s, frame = 0.0, frame_at(0.0)
    yield time_s, frame
    earliest_s = frame_gap_s
    while time_s < end_s:
        later_s = min(end_s, max(earliest_s, time_s + end_s / _PROBES))
        if time_s < earliest_s < later_s and (soonest := frame_at(earliest_s)) != frame:
            later_s, later = earliest_s, soonest  # levels come faster than frames
        else:
            later = frame_at(later_s)
        if later != frame:
            time_s = max(time_s, earliest_s - _PRECISION_S)
            while later_s - time_s > _PRECISION_S:
                middle_s = (time_s + later_s) / 2
                if (middle := frame_at(middle_s)) == frame:
                    time_s = middle_s
                else:
                    later_s, later = middle_s, middle
            yield later_s, later
            earliest_s = later_s + frame_gap_s
        time_s, frame = later_s, later


def frame_sampler(
    track: Track, settle: Callable[[Emissions], F], emissions_of: Callable[[F], Emissions]
) -> Callable[[float], F]:
    """A steady light is never rounded to darkness, but one on its way there or back is."""
    faintest, thresholds = emissions_of(settle(((1e-12,) * 3,) * len(track.moves))), []
    for emission, move, dimmer in zip(faintest, track.moves, track.dimmers, strict=True):
        first = min(filter(None, emission), default=0.0)
        peak = max(*move.source.emission(dimmer), *move.target.emission(dimmer))
        passes_dark = move.source.dark or move.target.dark
        thresholds.append(lightness(min(first, peak)) / 2 if passes_dark else 0.0)
    emissions_at = track.sampler()

    def frame_at(time_s: float) -> F:
        emissions: Emissions = tuple(
            emission if lightness(max(emission)) >= threshold else (0.0, 0.0, 0.0)
            for emission, threshold in zip(emissions_at(time_s), thresholds, strict=True)
        )
        return settle(emissions)

    return frame_at
