"""How even a coloured fade can be on an NCP5623, from the chip's levels and nothing else."""

from array import array
from collections import defaultdict
from functools import cache
from itertools import pairwise, product
from math import floor, hypot

from ledd.light.perception import Rgb, lab, lightness, luminance, luminance_of

HUE_TOLERANCE = 1.5  # in the a*b* plane
WHITE_LIMIT = (lightness(17 / 31) - lightness(16 / 31)) / 2


@cache
def _levels() -> dict[tuple[int, int, int], array]:
    """L*, a* and b* of every step with every three PWMs, filed by their whole parts."""
    cells = defaultdict(lambda: array("d"))
    for divisor in range(1, 31):
        shares = [pwm / 31 / divisor for pwm in range(32)]
        for emission in product(shares, repeat=3):
            level, a, b = point = lab(*emission)
            cells[int(level), floor(a), floor(b)].extend(point)
    return dict(cells)


def _chroma_at(color: Rgb, level: float) -> tuple[float, float]:
    scale = luminance(level / 100) / luminance_of(color)
    return lab(*(share * scale for share in color))[1:]


def _true_levels(color: Rgb, whole: int) -> list[float]:
    """The L* of each level from `whole` to the next that is within the tolerance of the colour."""
    spans = (
        range(floor(min(ends) - HUE_TOLERANCE), floor(max(ends) + HUE_TOLERANCE) + 1)
        for ends in zip(*(_chroma_at(color, whole + n / 4) for n in range(5)), strict=True)
    )
    found = []
    for cell in product([whole], *spans):
        numbers = iter(_levels().get(cell, ()))
        for level, a, b in zip(numbers, numbers, numbers, strict=True):
            true_a, true_b = _chroma_at(color, level)
            if hypot(a - true_a, b - true_b) <= HUE_TOLERANCE:
                found.append(level)
    return found


def limit(color: Rgb) -> float:
    """The least error, in L*, of any fade between dark and `color` that keeps to the tolerance.

    However quick its writes, such a fade misses the middle of the widest gap between its levels.
    """
    top = lightness(luminance_of(color))
    levels = []
    for whole in range(101):
        levels += _true_levels(color, whole)
        if max(levels) >= top:
            break
    levels.sort()
    errors = [min(abs(level - top) for level in levels)]
    errors += ((high - low) / 2 for low, high in pairwise(levels) if low + high <= 2 * top)
    return max(errors)
