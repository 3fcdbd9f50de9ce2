"""Choosing the next software step of an NCP5623 fade."""

from collections.abc import Iterator
from itertools import repeat
from math import ceil, dist, inf
from typing import NamedTuple

from ledd.chips.ncp5623.course import Course, Pace, gap, level_gap, locate
from ledd.chips.ncp5623.levels import Goal, Levels, Point
from ledd.chips.ncp5623.registers import TOP_PWM, TOP_STEP, Frame

_TOLERANCE = 1.4  # L*
_FAST_GAP = 1.2  # L* between samples, which only the shortest gap between frames allows
_SIGHT = 4.5  # L* of the course that is looked at
_HUE_SIGHT = 12  # between bright hues, the next frame of the right lightness can be far on
_HUE_WAIT = 4  # samples to let pass before looking for it again
_STRONGEST_WEIGHT = 0.7  # an RGB light's strongest channel may stray further than its lightness
_LEVEL_SLOPE = 1 / 40  # below this share of a change, lightness counts as standing still

# Costs, in bus writes.
_OFF_COURSE_COST = 20  # for each L* squared
_LONG_STRIDE_COST = 20  # for each L*
_BREACH_COST = 1000  # for each L* of error or jump past its bound, or of going backwards
_POOR_COST = 25  # from here on, a wider search is worth its time
_BAD_COST = 120  # and from here, one that trades a little hue for lightness


class Step(NamedTuple):
    time_s: float
    frame: Frame
    passed: int  # samples


class StepSearch:
    """Finds the frame that goes furthest for its writes, and stays smooth and on course."""

    def __init__(self, levels: Levels, course: Course, frame: Frame, pace: Pace) -> None:
        self._levels, self._course, self._frame, self._final = levels, course, frame, course.final
        self._here = course.point(frame.step, frame.pwm)
        sight = _HUE_SIGHT if pace.hue_moves else _SIGHT
        self._window = course.ahead(ceil(sight / pace.spacing) + 1)
        self._points = [sample.point for sample in self._window]
        self._last = len(self._window) - 1
        self._ending = self._window[-1] is course.last
        self._start = locate(list(map(dist, repeat(self._here), self._points)), self._points)[0]
        self._pace = pace
        # A fast fade has to cover more than a stride in each frame.
        least_stride = level_gap(self._points[0], self._points[1])
        self._stride = max(pace.stride, least_stride)
        self._most_jump = max(pace.most_jump, least_stride)
        self._is_fast = gap(self._points[0], self._points[1]) > _FAST_GAP
        self._best = Step(0.0, frame, 1)
        self._least_cost = inf
        self._seen = {frame}

    def run(self) -> Step:
        if self._ending:
            self._seen.discard(self._final)
            self._consider(self._final)
        reach = 1
        while reach < self._last and gap(self._here, self._points[reach + 1]) <= self._stride:
            reach += 1
        for aim in (reach, reach - 1, reach - 3, reach + 2):
            for candidate in self._obvious(self._window[min(self._last, max(1, aim))].goal):
                self._consider(candidate)
        if self._least_cost > _POOR_COST:
            self._consider_waiting()
            if self._is_fast:
                return self._best  # a frame is gone before a better one could be found
            self._search_widely(trading=False)
        if self._least_cost > _BAD_COST and self._levels.rgb and not self._pace.hue_moves:
            self._search_widely(trading=True)
        return self._best

    def _steps(self, goal: Goal) -> list[int]:
        lowest = self._levels.lowest_step(goal)
        steps = (self._frame.step, lowest, lowest + 1, lowest + 2)
        return [step for step in steps if lowest <= step <= goal.top_step]

    def _obvious(self, goal: Goal) -> Iterator[Frame]:
        if not any(goal.currents_ma):
            return
        for step in self._steps(goal):
            if pwm := self._levels.pwm_at(goal, step):
                yield Frame(step, pwm)
        if self._frame.step:
            # The step alone is one write, and leaves the hue exactly as it is.
            pwm = self._frame.pwm
            step = self._levels.step_within(sum(goal.currents_ma) / sum(pwm) * TOP_PWM)
            yield from (Frame(near, pwm) for near in (step, step + 1) if 1 <= near <= TOP_STEP)

    def _search_widely(self, *, trading: bool) -> None:
        for sample in self._window[1 :: max(1, self._last // 6)]:
            for step in set(self._steps(sample.goal)):
                for candidate in self._levels.around(sample.goal, step, trading):
                    self._consider(candidate)

    def _consider_waiting(self) -> None:
        passed = min(self._last, int(self._start) + (_HUE_WAIT if self._pace.hue_moves else 1))
        wanted = self._points[passed]
        cost = _POOR_COST + _OFF_COURSE_COST * dist(self._here, wanted) ** 2
        cost += _BREACH_COST * max(0.0, self._error(self._here, wanted) - _TOLERANCE)
        if cost < self._least_cost:
            self._best, self._least_cost = Step(0.0, self._frame, passed), cost

    def _consider(self, candidate: Frame) -> None:
        if candidate in self._seen:
            return
        self._seen.add(candidate)
        if not self._levels.is_safe(candidate.step, candidate.pwm):
            return
        here, points, last = self._here, self._points, self._last
        there = self._course.point(candidate.step, candidate.pwm)
        jump = abs(there[0] - here[0]) if self._pace.hue_moves else level_gap(here, there)
        cost = _BREACH_COST / 4 * max(0.0, jump - self._most_jump) + candidate.step / 100
        cost += _LONG_STRIDE_COST * max(0.0, gap(here, there) - self._stride)
        if cost >= self._least_cost:
            return
        arrives = self._ending and candidate == self._final
        if arrives:
            place, off, strides = float(last), 0.0, 1.0
        else:
            place, off = locate(list(map(dist, repeat(there), points)), points)
            if place <= self._start or place < 0.5 or place >= last:
                return
            strides = min(1.0, (place - self._start) * self._pace.spacing / self._pace.stride)
        passed = max(1, int(place))
        old = self._frame
        writes = (old.step != candidate.step) + sum(map(int.__ne__, old.pwm, candidate.pwm))
        cost += writes / strides + _OFF_COURSE_COST * off**2
        cost += _BREACH_COST * self._backwards(here, there, points[min(last, passed + 1)])
        if self._ending and not arrives:
            end = self._course.point(self._final.step, self._final.pwm)
            cost += _BREACH_COST * self._backwards(there, end, points[last])
        if cost >= self._least_cost:
            return
        time_s, error = self._handover(there, passed)
        cost += _BREACH_COST * max(0.0, error - _TOLERANCE)
        if cost < self._least_cost:
            self._best, self._least_cost = Step(time_s, candidate, passed), cost

    def _error(self, p: Point, q: Point) -> float:
        if self._pace.hue_moves:
            return abs(p[0] - q[0])
        if self._levels.rgb:
            return max(abs(p[0] - q[0]), abs(p[1] - q[1]) * _STRONGEST_WEIGHT)
        return level_gap(p, q)

    def _backwards(self, old: Point, new: Point, ahead: Point) -> float:
        """How far lights go the wrong way. For a steady light, every way is wrong."""
        if (
            self._levels.rgb
            and abs(ahead[0] - self._points[0][0]) < gap(self._points[0], ahead) * _LEVEL_SLOPE
        ):
            # Nearly only the hue moves, so rounding must be free to go a little either way.
            return max(0.0, abs(new[0] - old[0]) - 0.5) / 10
        total = 0.0
        for axis in range(1 if self._levels.rgb else 3):
            change, heading = new[axis] - old[axis], ahead[axis] - self._points[0][axis]
            if change * heading <= 0 and abs(change) > 1e-9:
                total += abs(change) + 0.1 * (heading != 0)
        return total

    def _handover(self, new: Point, passed: int) -> tuple[float, float]:
        """When the new frame becomes the nearer one, and the error in lightness then."""
        old = self._here
        measure = level_gap if level_gap(old, new) > 0.5 * gap(old, new) else dist
        before, lead_before = self._window[0], inf
        for after in self._window[: passed + 2]:
            lead = measure(new, after.point) - measure(old, after.point)
            if lead <= 0:
                break
            before, lead_before = after, lead
        share = lead_before / (lead_before - lead) if lead <= 0 and lead_before < inf else 0.0
        x, y, z, a, b = (
            p + (q - p) * share for p, q in zip(before.point, after.point, strict=True)
        )
        time_s = before.time_s + (after.time_s - before.time_s) * share
        return time_s, max(self._error(old, (x, y, z, a, b)), self._error(new, (x, y, z, a, b)))
