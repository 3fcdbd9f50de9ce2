"""Where a step of the brightness lands among the levels that the hardware has."""

import math
from bisect import bisect_left
from collections.abc import Callable

from ledd.engine.entities import Light
from ledd.light.color import to_linear
from ledd.light.motion import Shade
from ledd.light.perception import luminance_of

_GRID = 1000  # the brightnesses that are tried


def _gauge(light: Light, dimmer: float) -> Callable[[float], float]:
    """A function from a brightness to the luminance that the light would really have."""
    output, lights = light.driver.config.output, light.driver.lights
    index, color = lights.index(light), to_linear(light.arbiter.inherited_color)
    emissions = [
        other.arbiter.traits.adapt(other.arbiter.target).emission(dimmer) for other in lights
    ]

    def luminance_at(brightness: float) -> float:
        emissions[index] = light.arbiter.traits.adapt(Shade(color, brightness)).emission(dimmer)
        return luminance_of(output.emissions_of(output.settle(tuple(emissions)))[index])

    return luminance_at


def landing(light: Light, origin: float, delta: float, dimmer: float) -> float:
    floor = min(origin, light.config.min_brightness)
    wanted = round(min(1.0, max(floor, origin + delta)), 6)
    way, limit = (1, 1.0) if delta > 0 else (-1, floor)
    luminance_at = _gauge(light, dimmer or 1.0)

    def first_beyond(level_of: float, start: float) -> float | None:
        """The first brightness from `start` on whose level lies beyond that of `level_of`."""
        level = luminance_at(level_of)
        count = math.ceil(abs(limit - start) * _GRID)

        def tried(n: int) -> float:
            return min(1.0, max(floor, round(start + way * n / _GRID, 6)))

        def is_beyond(n: int) -> bool:
            return (luminance_at(tried(n)) - level) * way > 1e-12

        if is_beyond(0):
            return start
        found = bisect_left(range(count + 1), True, key=is_beyond)
        return tried(found) if found <= count else None

    landed = first_beyond(origin, wanted)
    if landed is None:
        return wanted if luminance_at(wanted) == luminance_at(origin) else origin
    if levels := light.arbiter.traits.few_levels:
        # Few levels crowd together at the top, where a small step would pass over one.
        edge: float | None = origin
        for _ in range(math.ceil(abs(delta) * levels) + 1):
            edge = None if edge is None else first_beyond(edge, edge)
        if edge is not None and (landed - edge) * way >= 0:
            return round(edge - way / _GRID, 6)
    return landed
