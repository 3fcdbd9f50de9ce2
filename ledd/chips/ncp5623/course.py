"""The course of a fade through perceived colour, sampled just ahead of the planner."""

from collections.abc import Callable, Sequence
from math import dist
from typing import NamedTuple

from ledd.chips.ncp5623.levels import Goal, Levels, Point
from ledd.chips.ncp5623.registers import Pwm

FRAME_GAP_S = 0.005
_LEAST_SAMPLES = 32


class Sample(NamedTuple):
    time_s: float
    goal: Goal
    point: Point


class Pace(NamedTuple):
    """How finely a fade is cut. All in L*."""

    stride: float  # the jump to aim for
    most_jump: float  # where the chip has no level within a stride
    ramp_tolerance: float
    spacing: float  # between samples
    hue_moves: bool

    @classmethod
    def of(cls, duration_s: float, hue_moves: bool) -> "Pace":
        """The eye catches a jump more easily in a slow fade, where writes are cheap too."""
        fineness = min(0.5 if hue_moves else 1.0, max(0.33, 4 / duration_s))
        most_jump = 2.45 if duration_s < 10 else 1.95
        return cls(2.45 * fineness, most_jump, 1.47 * fineness, 0.15 + 0.25 * fineness, hue_moves)


def level_gap(p: Point, q: Point) -> float:
    """The largest difference in lightness."""
    return max(abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2]))


def gap(p: Point, q: Point) -> float:
    """How large a change looks, in L*."""
    return max(level_gap(p, q), abs(p[3] - q[3]), abs(p[4] - q[4]))


def locate(distances: Sequence[float], points: Sequence[Point]) -> tuple[float, float]:
    """From a point's distance to each sample: its place among them, and how far off it lies."""
    index = min(range(len(distances)), key=distances.__getitem__)
    if index == len(points) - 1 or (index and distances[index - 1] < distances[index + 1]):
        index -= 1
    near, far = distances[index], distances[index + 1]
    length = dist(points[index], points[index + 1])
    if length < 1e-9:
        return index + 1, far
    along = min(length, max(0.0, (near**2 - far**2 + length**2) / (2 * length)))
    share = along / length
    off_squared = (1 - share) * near**2 + share * far**2 - along * (length - along)
    return index + share, max(0.0, off_squared) ** 0.5


class Course:
    def __init__(
        self, levels: Levels, goal_at: Callable[[float], Goal], end_s: float, spacing: float
    ) -> None:
        self.end_s = end_s
        self._levels = levels
        self._goal_at = goal_at
        self._spacing = spacing
        self._interval_s = FRAME_GAP_S
        self._samples = [self._sample(0.0)]
        self.last = self._sample(end_s)
        self.final = levels.nearest(self.last.goal)

    def point(self, step: int, pwm: Pwm) -> Point:
        return self._levels.point(self._levels.currents_ma(step, pwm))

    def ahead(self, count: int) -> list[Sample]:
        """The present sample and those after it; fewer than `count` near the end."""
        samples = self._samples
        while len(samples) < count and samples[-1] is not self.last:
            samples.append(self._after(samples[-1]))
        return samples[:count]

    def advance(self, count: int) -> None:
        del self._samples[:count]

    def _sample(self, time_s: float) -> Sample:
        goal = self._goal_at(time_s)
        return Sample(time_s, goal, self._levels.point(goal.currents_ma))

    def _after(self, previous: Sample) -> Sample:
        """The next sample, about `spacing` on, so that an hour costs no more than a second."""
        while True:
            interval_s = self._interval_s
            time_s = previous.time_s + interval_s
            sample = self.last if time_s > self.end_s - FRAME_GAP_S / 2 else self._sample(time_s)
            moved = gap(previous.point, sample.point)
            fitted_s = interval_s * min(4.0, self._spacing / (moved + 1e-12))
            self._interval_s = max(FRAME_GAP_S, min(fitted_s, self.end_s / _LEAST_SAMPLES))
            if moved <= 2 * self._spacing or interval_s <= FRAME_GAP_S:
                return sample
