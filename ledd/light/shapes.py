"""Shapes: how much of each position a bar, a dot or a moving head covers.

Each is a pure function of the value or the phase, the position and the number of positions.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby, pairwise

from ledd.light.patterns import HALF, Pattern, Step

Cover = Callable[[float, int, int], float]  # from 0 to 1, once it is clamped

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
