"""Fitting the NCP5623's gradual dimming to a stretch of a fade."""

from bisect import bisect_left
from itertools import repeat
from math import dist, inf
from typing import NamedTuple

from ledd.chips.ncp5623.course import Course, Pace, Sample, level_gap, locate
from ledd.chips.ncp5623.levels import Levels
from ledd.chips.ncp5623.registers import (
    FASTEST,
    LEAST_RAMP_STEPS,
    RAMP_TICK_S,
    RAMP_TICKS,
    SLOWEST,
    TOP_STEP,
    Frame,
)

LATENESS_S = 0.003  # how late a ramp may start and still be over in time for the next
_HORIZON = 64  # samples; enough for two ramps, since the clock's error keeps each short
_FITS_COMPARED = 6
_WRITING_S = 0.001
_OFF_CLOCK_TOLERANCE = 3.7  # L*
_MOST_OFF_COURSE = 0.3  # L*


class Ramp(NamedTuple):
    start_s: float
    frame: Frame
    passed: int  # samples


class _Tread(NamedTuple):
    """One step of a ramp, and when the chip may take it."""

    step: int
    passed: int
    rise: float  # L* since the ramp's start
    nominal_s: tuple[float, float]
    off_clock_s: tuple[float, float]


class _Fit(NamedTuple):
    steps: int
    ticks: int
    first_s: float  # the range of possible starts
    last_s: float

    @property
    def next_from_s(self) -> float:
        """From when another ramp can follow without a stop and a step before it."""
        return self.first_s + self.steps * self.ticks * RAMP_TICK_S * SLOWEST + LATENESS_S


def fit_ramp(
    levels: Levels, course: Course, frame: Frame, earliest_s: float, pace: Pace, chained: bool
) -> Ramp | None:
    """The ramp from `frame` that gets furthest, with the one after it, if it saves any writes."""
    treads = _treads(levels, course, frame, pace)
    two_writes = 2 * pace.stride  # in L*, as software steps
    # A first ramp also costs the stop command that follows it.
    least_rise = pace.stride if chained else two_writes
    if len(treads) < LEAST_RAMP_STEPS or treads[-1].rise < least_rise:
        return None
    fits = [fit for fit in _fits(treads, earliest_s) if treads[fit.steps - 1].rise >= least_rise]
    best, best_worth = None, 0.0
    for fit in fits[-_FITS_COMPARED:]:
        tread = treads[fit.steps - 1]
        worth, start_s = tread.rise, (fit.first_s + fit.last_s) / 2
        if sequels := _fits(treads[fit.steps :], fit.next_from_s):
            further = treads[fit.steps + sequels[-1].steps - 1].rise
            if further - tread.rise >= pace.stride:
                worth, start_s = further - pace.stride, fit.first_s
        if worth >= best_worth:
            ramp = Frame(frame.step, frame.pwm, tread.step, fit.ticks)
            best, best_worth = Ramp(start_s, ramp, tread.passed), worth
    return best


def _fits(treads: list[_Tread], earliest_s: float) -> list[_Fit]:
    """For each possible number of steps, from few to many, the ramp that is over soonest."""
    fits: dict[int, _Fit] = {}
    for ticks in RAMP_TICKS:
        first_s, last_s = earliest_s, inf
        for steps, (_, _, _, nominal_s, off_clock_s) in enumerate(treads, 1):
            after_s = steps * ticks * RAMP_TICK_S
            first_s = max(first_s, nominal_s[0] - after_s, off_clock_s[0] - after_s * FASTEST)
            last_s = min(
                last_s, nominal_s[1] - after_s - _WRITING_S, off_clock_s[1] - after_s * SLOWEST
            )
            if first_s > last_s:
                break
            if steps >= LEAST_RAMP_STEPS:
                fit = _Fit(steps, ticks, first_s, last_s)
                if steps not in fits or fit.next_from_s < fits[steps].next_from_s:
                    fits[steps] = fit
    return sorted(fits.values())


def _treads(levels: Levels, course: Course, frame: Frame, pace: Pace) -> list[_Tread]:
    origin = course.point(frame.step, frame.pwm)
    near = course.ahead(4)
    moved = [after - before for before, after in zip(near[0].point, near[-1].point, strict=True)]
    lead = max(range(3), key=lambda axis: abs(moved[axis]))
    sign = 1 if moved[lead] > 0 else -1
    samples: list[Sample] = []
    treads: list[_Tread] = []
    before = origin
    for step in range(frame.step + sign, TOP_STEP + 1 if sign > 0 else 0, sign):
        point = course.point(step, frame.pwm)
        if level_gap(before, point) > pace.stride:
            break
        if not samples:
            samples = _one_way(course.ahead(_HORIZON), lead, sign)
            points = [sample.point for sample in samples]
            heights = [sign * p[lead] for p in points]
        low, high = sign * before[lead], sign * point[lead]
        # The last frame is the nearest to the course's end, and may lie a little beyond it.
        arrives = samples[-1] is course.last and Frame(step, frame.pwm) == course.final
        if len(samples) < 2 or (high > heights[-1] and not arrives):
            break
        place, off = locate(list(map(dist, repeat(point), points)), points)
        passed = len(samples) - 1 if arrives else int(place)
        if (off > _MOST_OFF_COURSE and high > heights[0]) or not levels.is_safe(step, frame.pwm):
            break
        nominal_s, off_clock_s = (
            (_time_at(samples, heights, high - slack), _time_at(samples, heights, low + slack))
            for slack in (pace.ramp_tolerance - min(off, _MOST_OFF_COURSE), _OFF_CLOCK_TOLERANCE)
        )
        treads.append(_Tread(step, passed, level_gap(origin, point), nominal_s, off_clock_s))
        before = point
    return treads


def _one_way(samples: list[Sample], lead: int, sign: int) -> list[Sample]:
    """The samples up to where the course stops or turns round."""
    for index in range(1, len(samples)):
        if sign * (samples[index].point[lead] - samples[index - 1].point[lead]) <= 0:
            return samples[:index]
    return samples


def _time_at(samples: list[Sample], heights: list[float], height: float) -> float:
    index = bisect_left(heights, height)
    if index == 0:
        return 0.0
    if index == len(heights):
        return samples[-1].time_s
    share = (height - heights[index - 1]) / (heights[index] - heights[index - 1])
    return samples[index - 1].time_s + share * (samples[index].time_s - samples[index - 1].time_s)


def plain_ramp(levels: Levels, first: Frame, last: Frame, duration_s: float) -> Frame | None:
    """One ramp for a whole `hardware` fade, if the chip has one of about that length."""
    dim, bright = sorted((first, last), key=lambda f: sum(levels.currents_ma(f.step, f.pwm)))
    dim_ma = sum(levels.currents_ma(dim.step, dim.pwm))
    low_step = min(
        range(1, TOP_STEP + 1), key=lambda n: abs(sum(levels.currents_ma(n, bright.pwm)) - dim_ma)
    )
    steps = bright.step - low_step
    if steps < LEAST_RAMP_STEPS:
        return None
    # The nearest length, unless the fade's end would cut off more than the last step.
    ticks = min(
        round(duration_s / RAMP_TICK_S / steps), int(duration_s / RAMP_TICK_S / (steps - 1))
    )
    if ticks not in RAMP_TICKS:
        return None
    if bright is last:
        return Frame(low_step, bright.pwm, bright.step, ticks)
    return Frame(bright.step, bright.pwm, low_step, ticks)
