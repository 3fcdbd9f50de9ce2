"""What a fade asks for over time, sampled only as far as the planner has come."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from math import dist
from typing import NamedTuple

from ledd.outputs.ncp5623.choice import HUE_TOLERANCE, STRIDE
from ledd.outputs.ncp5623.levels import Goal, Levels, Point

FRAME_GAP_S = 0.005  # the eye cannot follow more frames, and the bus has other users
WRITING_S = 0.0005  # a frame shows once its writes are through, so it is sent this much sooner
_LEAST_SAMPLES = 32  # enough to see a curve bend or turn round


class Sample(NamedTuple):
    """What a fade asks for at one time."""

    time_s: float
    goal: Goal
    point: Point


def strides(p: Point, q: Point) -> float:
    """How large a change is: 1 is a stride in lightness, or a noticeable change of colour."""
    return max(dist(p.levels, q.levels) / STRIDE, dist(p[1:], q[1:]) / (2 * HUE_TOLERANCE))


class Course:
    """A fade as samples, which are closer together where it moves faster."""

    def __init__(self, levels: Levels, goal_at: Callable[[float], Goal], end_s: float) -> None:
        self._levels, self._goal_at, self.end_s = levels, goal_at, end_s
        self.first, self.last = self._sample(0.0), self._sample(end_s)

    def __iter__(self) -> Iterator[Sample]:
        """The samples after the first, at most a stride apart: an hour costs what a second does."""
        return self._between(self.first, self.last)

    def _sample(self, time_s: float) -> Sample:
        goal = self._goal_at(time_s)
        return Sample(time_s, goal, self._levels.point(goal.currents_ma))

    def _between(self, before: Sample, after: Sample) -> Iterator[Sample]:
        length_s = after.time_s - before.time_s
        close = length_s <= self.end_s / _LEAST_SAMPLES and strides(before.point, after.point) <= 1
        if close or length_s < 2 * FRAME_GAP_S:
            yield after
        else:
            middle = self._sample(before.time_s + length_s / 2)
            yield from self._between(before, middle)
            yield from self._between(middle, after)


class Slope:
    """A course that only rises or only falls. A height is L*, with the sign that makes it rise."""

    def __init__(self, course: Course) -> None:
        self.way = 1 if max(course.last.point.levels) >= max(course.first.point.levels) else -1
        self._samples = iter(course)
        self._times_s, self._heights = [0.0], [self.height(course.first.point)]

    def height(self, point: Point) -> float:
        return self.way * max(point.levels)

    def time_at(self, height: float) -> float:
        return self._look_up(height, self._heights, self._times_s)

    def height_at(self, time_s: float) -> float:
        return self._look_up(time_s, self._times_s, self._heights)

    def _look_up(self, x: float, xs: list[float], ys: list[float]) -> float:
        while xs[-1] < x and (sample := next(self._samples, None)):
            self._times_s.append(sample.time_s)
            self._heights.append(max(self._heights[-1], self.height(sample.point)))
        index = bisect_left(xs, x)
        if index in (0, len(xs)):
            return ys[-1] if index else ys[0]
        share = (x - xs[index - 1]) / (xs[index] - xs[index - 1])
        return ys[index - 1] + share * (ys[index] - ys[index - 1])
