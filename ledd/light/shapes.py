"""Shapes: how much of each position a bar, a dot or a moving head covers.

Each is a pure function of the value or the phase, the position and the number of positions.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby, pairwise

from ledd.light.color import to_linear
from ledd.light.motion import CurrentLimit, Move, Segment, Shade, Shape, Traits, along, hold
from ledd.light.patterns import BUILT_IN, HALF, Pattern, Step
from ledd.light.timeline import Schedule, Timeline

Cover = Callable[[float, int, int], float]  # from 0 to 1, once it is clamped

GRADES = 1020  # of a pixel's cover, or of the wheel's hues; finer than any pixel's levels
_SEGMENT_S = (0.5, 2.0)  # the event loop wakes for each, and its frames are kept in memory
_TIE = 1e-9  # so that rounding never decides what is exactly half covered


def _bar(value: float, position: int, count: int) -> float:
    return value * count - position + _TIE * bool(value)


def _dot(value: float, position: int, count: int) -> float:
    return 1 - abs(value * (count - 1) + _TIE - position)


def _chase(phase: float, position: int, count: int) -> float:
    behind, tail = (phase * count - position) % count, max(min(2, count - 1), count // 3)
    return max(1 - behind / tail, behind - (count - 1))


def _bounce(phase: float, position: int, count: int) -> float:
    return 1 - abs((1 - abs(1 - 2 * phase)) * (count - 1) - position)


def _wipe(phase: float, position: int, count: int) -> float:
    passed = 2 * phase * count - position
    return min(passed, count + 1 - passed)


COVERS: dict[str, Cover] = {
    "bar": _bar,
    "dot": _dot,
    "chase": _chase,
    "bounce": _bounce,
    "wipe": _wipe,
}


def _clamped(share: float) -> float:
    return round(min(1.0, max(0.0, share)), 6)


def _corners(shape: str, position: int, count: int) -> Iterator[tuple[float, float]]:
    """Times and shares with straight lines between them, none of which crosses the half."""
    moves = {"chase": count, "bounce": 2 * count - 2, "wipe": 2 * count}[shape]
    shares = [_clamped(COVERS[shape](n / moves, position, count)) for n in range(moves + 1)]
    yield 0, shares[0]
    for n, (first, last) in enumerate(pairwise(shares), 1):
        if min(first, last) < HALF < max(first, last):
            yield n - (last - HALF) / (last - first), HALF
        if n == moves or last == HALF or abs(shares[n + 1] - 2 * last + first) > 1e-5:
            yield n, last


@lru_cache(maxsize=256)
def _moving(shape: str, position: int, count: int, only_switches: bool) -> tuple[Step, ...]:
    lines = [(a, b, t1 - t0) for (t0, a), (t1, b) in pairwise(_corners(shape, position, count))]
    if only_switches:
        runs = groupby(lines, lambda line: line[0] + line[1] > 2 * HALF)
        return tuple(Step(float(lit), hold_s=sum(line[2] for line in run)) for lit, run in runs)
    return (Step(lines[0][0]), *(Step(last, length) for _, last, length in lines))


def at_position(
    pattern: Pattern, position: int, count: int, value: float, only_switches: bool
) -> tuple[Pattern, float]:
    """What one position plays of a shape, and by what share of a pass it is ahead."""
    if pattern.follows_value:
        share = COVERS[pattern.shape](value, position, count)
        share = float(share >= HALF) if only_switches else _clamped(share)
        return pattern._replace(steps=(Step(share, hold_s=1),)), 0.0
    if count == 1 or pattern.shape not in COVERS:
        return pattern, -position / count % 1
    return pattern._replace(steps=_moving(pattern.shape, position, count, only_switches)), 0.0


# On pixels, which are too many to give each a pattern of its own.


def grades(shape: Shape, elapsed_s: float, pixels: int) -> list[int]:
    """For each of a light's pixels, how much of it is covered, or which hue it has."""
    name, first, count, phase, period_s = shape
    phase = (phase + elapsed_s / period_s) % 1 if period_s else phase
    positions = range(first, first + pixels)
    if not (cover := COVERS.get(name)):
        return [round((phase - position / count) * GRADES) % GRADES for position in positions]
    shares = [cover(phase, position, count) for position in positions]
    return [
        0 if share <= 0 else GRADES if share >= 1 else round(share * GRADES) for share in shares
    ]


def at_fullest(shape: Shape) -> Shape:
    """The whole shape, at the moment when it lights the most."""
    return Shape(shape.name, 0, shape.positions, {"bar": 1.0, "wipe": 0.5}.get(shape.name, 0.0))


@lru_cache(maxsize=GRADES)
def _hue(grade: int) -> Shade:
    hues = [to_linear(step.color) for step in BUILT_IN["rainbow"].steps if step.color]
    return along(hues, grade / GRADES)


def shade_of(name: str, shade: Shade, grade: int) -> Shade:
    """What a pixel of that grade shows."""
    color, share = (shade.color, grade / GRADES) if name in COVERS else _hue(grade)
    return Shade(color, shade.brightness * share)


def mean_shade(shape: Shape, shade: Shade, elapsed_s: float, pixels: int) -> Shade:
    shades = [shade_of(shape.name, shade, grade) for grade in grades(shape, elapsed_s, pixels)]
    return Shade(shades[0].color, sum(each.brightness for each in shades) / pixels)


class ShapeTimeline(Timeline):
    """Its moves name the shape, which the output then draws."""

    def __init__(
        self, plan: Schedule, own: Shade, brightness: float, traits: Traits, shape: Shape
    ) -> None:
        super().__init__(plan, own, brightness, traits)
        self._shape, self._covered = shape, Timeline(plan, own, brightness, Traits()).at_rest()
        if traits.limit:  # the current depends on what it covers
            self._covered = hold(traits.limit.dimmed(self._covered.target, shape))
        least_s, most_s = _SEGMENT_S
        # Whole passes, or equal parts of one, so that the same segments come round again.
        self._cuts = math.ceil(self.period_s / most_s)
        self._length_s = self.period_s * math.ceil(least_s / self.period_s) / self._cuts

    def with_limit(self, limit: CurrentLimit | None) -> Timeline:
        traits = self._traits._replace(limit=limit)
        return ShapeTimeline(self._plan, self._own, self._brightness, traits, self._shape)

    def at_rest(self) -> Move:
        """A bar or a dot stays as it is."""
        if self._shape.period_s or self._covered.target.dark:
            return super().at_rest()
        return self._covered._replace(shape=self._shape)

    def segment_at(self, now_s: float, start_s: float, entry: Shade) -> Segment:
        if not self._shape.period_s or self._covered.target.dark:
            return Segment(start_s, math.inf, self.at_rest())
        index = int(max(0.0, now_s - start_s) // self._length_s)
        shape = self._shape._replace(phase=index % self._cuts / self._cuts)
        begin_s, end_s = (start_s + n * self._length_s for n in (index, index + 1))
        return Segment(begin_s, end_s, self._covered._replace(shape=shape), self._peak)
