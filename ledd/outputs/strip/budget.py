"""Shares a strip's current among its lights, and keeps each light's levels within its share.

Currents count in levels here. No light's part of a frame depends on what another shows just
then, so a steady light stays still.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ledd.light.motion import DARK, Shade, Shape
from ledd.light.perception import Rgb
from ledd.light.shapes import at_fullest, grades, shade_of
from ledd.outputs.stepped import nearest_duty
from ledd.outputs.strip.wiring import TOP, StripWiring

_SLACK = 1e-9  # rounding must not put a level that equals its limit over it


class Demand(NamedTuple):
    """The most that a light shows in its present fade, pattern or shape."""

    peak: Rgb
    shape: Shape | None = None
    shade: Shade = DARK  # of the shape, with the dimmer


def _rounded(asked: Sequence[float], most: float) -> bytes:
    """The nearest levels that add up to `most` at most. All give way alike, so the hue stays."""
    room = most / (sum(asked) or 1.0)
    return bytes([min(nearest_duty(x / TOP, TOP), int(x * room + _SLACK)) for x in asked])


@lru_cache(maxsize=16)
def _loads_of_shape(light: StripWiring, fullest: Shape, shade: Shade) -> tuple[float, float]:
    """The most that one of the light's pixels takes, and that all take together."""
    loads: list[float] = []
    for grade, count in Counter(grades(fullest, 0.0, fullest.positions)).items():
        loads += [sum(light.asked_levels(shade_of(fullest.name, shade, grade).emission()))] * count
    return max(loads), sum(sorted(loads)[-len(light.pixels) :])


class _Palette(dict[int, bytes]):
    """A pixel's levels for each grade of a shape, worked out when they are first needed."""

    def __init__(
        self, light: StripWiring, name: str, shade: Shade, gain: float, rounds_down: bool
    ) -> None:
        self._light, self._name, self._shade, self._rounds_down = light, name, shade, rounds_down
        self._gain = max(gain, 1 / max(light.asked_levels(shade.emission())))  # so that it shows

    def __missing__(self, grade: int) -> bytes:
        emission = shade_of(self._name, self._shade, grade).emission()
        asked = [level * self._gain for level in self._light.asked_levels(emission)]
        self[grade] = _rounded(asked, sum(asked) * (1 if self._rounds_down else 2))
        return self[grade]


_palette = lru_cache(maxsize=8)(_Palette)


class Share(NamedTuple):
    """One light's share of the budget."""

    light: StripWiring
    demand: Demand
    load: float  # of that demand
    allowance: float

    @property
    def _gain(self) -> float:
        return min(1.0, self.allowance / self.load) if self.load else 0.0

    def plain(self, emission: Rgb) -> bytes:
        """The levels of one pixel, which all of the light's have."""
        asked, gain = self.light.asked_levels(emission), self._gain
        if not (gain and max(asked)):
            return bytes(len(asked))
        # A colour too dim for the pixels is raised as a whole, which keeps most of its hue.
        gain = max(gain, 1 / max(asked))
        return _rounded([level * gain for level in asked], self.allowance / len(self.light.pixels))

    def drawn(self, shape: Shape, elapsed_s: float) -> bytes:
        """The levels of each of the light's pixels."""
        light, pixels = self.light, len(self.light.pixels)
        is_tight = self.load + pixels * len(light.components) > self.allowance
        palette = _palette(light, shape.name, self.demand.shade, self._gain, is_tight)
        levels = b"".join([palette[grade] for grade in grades(shape, elapsed_s, pixels)])
        if (load := sum(levels)) <= self.allowance:
            return levels
        return bytes([math.floor(level * self.allowance / load) for level in levels])


def _ceiling(budget: int, needs: Sequence[tuple[float, float]]) -> float:
    """The highest load of a pixel at which all fit. A need is such a load, and how many have it."""
    left, pixels = float(budget), sum(count for _, count in needs)
    for load, count in sorted(needs):
        if load * pixels > left:
            return left / pixels
        left, pixels = left - load * count, pixels - count
    return math.inf


def share_out(budget: int, lights: Sequence[StripWiring], demands: Sequence[Demand]) -> list[Share]:
    """Only the brightest pixels give way, and all to one ceiling, so equal colours stay equal."""
    loads, needs = [], []
    for light, (peak, shape, shade) in zip(lights, demands, strict=True):
        if shape:
            top, load = _loads_of_shape(light, at_fullest(shape), shade)
        else:  # its `Limit` holds it to the budget, even where its colours take turns
            top = min(budget / len(light.pixels), sum(light.asked_levels(peak)))
            load = top * len(light.pixels)
        loads.append(load)
        needs.append((top + len(light.components), load and load / top))  # with room to round up
    ceiling = _ceiling(budget, needs)
    allowances = [min(top, ceiling) * count for top, count in needs]
    spare = budget / (sum(allowances) or 1.0)
    return [*map(Share, lights, demands, loads, [most * spare for most in allowances])]
