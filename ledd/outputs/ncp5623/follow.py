"""Fades that are no ladder: the hue moves, lights go separate ways, or the curve turns round."""

from collections.abc import Iterator
from math import dist, hypot, inf

from ledd.outputs.ncp5623.choice import COARSEST_JUMP, HUE_TOLERANCE
from ledd.outputs.ncp5623.course import FRAME_GAP_S, WRITING_S, Course, Sample
from ledd.outputs.ncp5623.levels import Levels
from ledd.outputs.ncp5623.registers import DARK, Frame

_MOST_REVERSAL = 0.45  # L*: too little to see, and room enough to change the hue at one lightness
# A frame's fault is its error of hue in the a*b* plane, against each L* that it
_MISS_WEIGHT = 6  # misses: the eye follows lightness far more sharply than hue
_REVERSAL_WEIGHT = 60  # goes back: as good as never, unless the hue is stuck without it


def follow(
    levels: Levels, course: Course, frame: Frame, final: Frame, one_way: bool
) -> Iterator[tuple[float, Frame]]:
    """The best frame for each sample. With `one_way`, an RGB light keeps from turning back."""
    furthest, end = (levels.point_of(each).levels[0] for each in (frame, final))
    rising = course.last.point.levels[0] > course.first.point.levels[0]
    if abs(end - furthest) > _MOST_REVERSAL:
        rising = end > furthest  # between two equally light colours, their rounding decides
    before, free_s = course.first, FRAME_GAP_S
    for sample in course:
        # Going past the end would be a reversal too, only a later one.
        bounds = (furthest, end) if rising else (end, furthest)
        if not (one_way and levels.rgb):
            bounds = (0.0, inf)
        new = final if sample is course.last else _next(levels, frame, sample, *bounds)
        time_s = max(free_s, _handover_s(levels, frame, new, before, sample) - WRITING_S)
        # Even an unchanged frame is handed over, so that no search for the next one grows long.
        yield time_s, new
        frame, before, free_s = new, sample, time_s + FRAME_GAP_S
        level = levels.point_of(new).levels[0]
        furthest = max(furthest, level) if rising else min(furthest, level)


def _next(levels: Levels, frame: Frame, sample: Sample, low: float, high: float) -> Frame:
    """The best frame for a sample, which may be the present one, between two lightnesses."""
    goal, wanted = sample.goal, sample.point
    if not any(goal.currents_ma):
        return DARK
    hue_error = levels.hue_meter(goal)

    def fault(candidate: Frame) -> float:
        point = levels.point_of(candidate)
        reversal = max(0.0, low - point.levels[0], point.levels[0] - high)
        if reversal > _MOST_REVERSAL:
            return inf
        miss = dist(point.levels, wanted.levels)
        return hypot(hue_error(point), _MISS_WEIGHT * miss + _REVERSAL_WEIGHT * reversal)

    frame = min([frame, *levels.rounded(goal)], key=fault)
    if levels.rgb and fault(frame) > HUE_TOLERANCE:
        level = min(high, max(low, wanted.levels[0]))
        least = max(low - _MOST_REVERSAL, level - COARSEST_JUMP / 2)
        most = min(high + _MOST_REVERSAL, level + COARSEST_JUMP / 2)
        frame = min([frame, *levels.around(goal, 2, least, most)], key=fault)
    return frame


def _handover_s(levels: Levels, old: Frame, new: Frame, before: Sample, after: Sample) -> float:
    """When, between two samples, the new frame's lightness becomes the nearer one."""
    p, q = levels.point_of(old).levels, levels.point_of(new).levels
    lag, lead = (dist(q, s.point.levels) - dist(p, s.point.levels) for s in (before, after))
    share = lag / (lag - lead) if lag > 0 > lead else 0.5
    return before.time_s + share * (after.time_s - before.time_s)
