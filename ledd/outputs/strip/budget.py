"""Shares a strip's current among its lights, and keeps each light's levels within its share.

Currents count in levels here. No light's part of a frame depends on what another shows just
then, so a steady light stays still.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ledd.light.motion import DARK, Shade, Shape
from ledd.light.perception import Rgb, lightness, luminance
from ledd.light.shapes import at_fullest, grades, shade_of
from ledd.outputs.stepped import nearest_duty
from ledd.outputs.strip.wiring import TOP, StripWiring

_SLACK = 1e-9  # rounding must not put a level that equals its limit over it


class Demand(NamedTuple):
    """The most that a light shows in its present fade, pattern or shape."""

    peak: Rgb
    shape: Shape | None = None
    shade: Shade = DARK  # of the shape, with the dimmer


class _Need(NamedTuple):
    """What a demand takes of the budget."""

    top: float  # for its brightest pixel
    pixels: float  # how many such pixels it comes to
    load: float  # in all, before rounding


def _nearest(asked: Sequence[float]) -> bytes:
    return bytes([nearest_duty(level / TOP, TOP) for level in asked])


def _rounded(asked: Sequence[float], most: float) -> bytes:
    """The nearest levels that add up to `most` at most. All give way alike, so the hue stays."""
    room = most / (sum(asked) or 1.0)
    return bytes(map(min, _nearest(asked), [int(level * room + _SLACK) for level in asked]))


@lru_cache(maxsize=4)
def _counted_grades(fullest: Shape) -> Counter[int]:
    return Counter(grades(fullest, 0.0, fullest.positions))


@lru_cache(maxsize=16)
def _loads_of_shape(light: StripWiring, fullest: Shape, shade: Shade) -> list[float]:
    """Of each position, the highest first."""
    loads: list[float] = []
    for grade, count in _counted_grades(fullest).items():
        loads += [sum(light.asked_levels(shade_of(fullest.name, shade, grade).emission()))] * count
    return sorted(loads, reverse=True)


def _loads(light: StripWiring, demand: Demand) -> tuple[float, float]:
    """Of the light's brightest pixel, and of them all."""
    if demand.shape:
        each = _loads_of_shape(light.alike(), at_fullest(demand.shape), demand.shade)
        return each[0], sum(each[: len(light.pixels)])
    return (top := sum(light.asked_levels(demand.peak))), top * len(light.pixels)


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
        self[grade] = _rounded(asked, sum(asked)) if self._rounds_down else _nearest(asked)
        return self[grade]


_palette = lru_cache(maxsize=8)(_Palette)


class Limit(NamedTuple):
    """Dims a shade to what the budget allows one light.

    So fades, steps and dimmers go by what shows, and not by the more that was asked for.
    """

    light: StripWiring
    budget: int  # the most that all levels may add up to
    ceiling: float = math.inf  # the same for one pixel, beside the strip's other lights

    def dimmed(self, shade: Shade, shape: Shape | None = None) -> Shade:
        if shape:
            top, load = _loads(self.light, Demand(shade.emission(), shape, shade))
            share = luminance(shade.brightness)
        else:
            top, load = _loads(self.light, Demand(shade.color))
            share = 1.0
        if top <= self.ceiling and load <= self.budget:
            return shade
        share *= min(self.ceiling / top, self.budget / load)
        return Shade(shade.color, min(shade.brightness, lightness(share) / 100))


class Share(NamedTuple):
    """One light's share of the budget."""

    light: StripWiring
    demand: Demand
    load: float  # of that demand
    allowance: float
    is_spared: bool  # it shows as asked, whatever the others beside it take

    @property
    def _gain(self) -> float:
        return min(1.0, self.allowance / self.load) if self.load else 0.0

    def plain(self, emission: Rgb) -> bytes:
        """The levels of one pixel, which all of the light's have."""
        asked = self.light.asked_levels(emission)
        if not (self.load and max(asked)):
            return bytes(len(asked))
        # A colour too dim for the pixels is raised as a whole, which keeps most of its hue.
        gain, most = max(1.0, 1 / max(asked)), self.allowance / len(self.light.pixels)
        asked = [level * gain for level in asked]
        if self.is_spared and sum(levels := _nearest(asked)) <= most + _SLACK:
            return levels
        return _rounded(asked, most)

    def drawn(self, shape: Shape, elapsed_s: float) -> bytes:
        """The levels of each of the light's pixels."""
        light, pixels = self.light, len(self.light.pixels)
        is_tight = self.load + pixels * len(light.components) > self.allowance
        palette = _palette(light.alike(), shape.name, self.demand.shade, self._gain, is_tight)
        levels = b"".join([palette[grade] for grade in grades(shape, elapsed_s, pixels)])
        if (load := sum(levels)) <= self.allowance:
            return levels
        return bytes([math.floor(level * self.allowance / load) for level in levels])


def _need(light: StripWiring, demand: Demand) -> _Need:
    top, load = _loads(light, demand)
    asked = light.asked_levels(demand.peak)
    # Rounding may add to it, and the first level of each colour must always fit.
    return _Need(max(top, sum(_nearest(asked)), len(asked)), load and load / top, load)


def _ceiling(budget: int, needs: Sequence[_Need]) -> float:
    left, pixels = float(budget), sum(need.pixels for need in needs)
    for top, count, _ in sorted(needs):
        if top * pixels > left:
            return left / pixels
        left, pixels = left - top * count, pixels - count
    return math.inf


def ceiling_of(budget: int, lights: Sequence[StripWiring], demands: Iterable[Demand]) -> float:
    """The highest load of a pixel at which all fit."""
    return _ceiling(budget, [*map(_need, lights, demands)])


def share_out(budget: int, lights: Sequence[StripWiring], demands: Sequence[Demand]) -> list[Share]:
    """Only the brightest pixels give way, and all to one ceiling, so equal colours stay equal."""
    ceiling = _ceiling(budget, needs := [*map(_need, lights, demands)])
    allowances = [min(need.top, ceiling) * need.pixels for need in needs]
    spare = budget / (sum(allowances) or 1.0)
    return [
        Share(light, demand, load, most * spare, len(lights) > 1 and top <= ceiling + _SLACK)
        for light, demand, (top, _, load), most in zip(
            lights, demands, needs, allowances, strict=True
        )
    ]
