"""Fading an RGB light on a simulated NCP5623, and judging the result."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, pairwise
from math import dist
from statistics import mean, median
from typing import NamedTuple

from ledd.board import load_board
from ledd.light.color import to_linear
from ledd.light.curves import parse_curve
from ledd.light.motion import Shade, Traits, fade
from ledd.light.perception import Rgb, lab, luminance_of
from ledd.sim.measure import Run, lightness_of, record
from ledd.sim.rig import Rig

from .quality import quality

WHITE = "#ffffff"


class Fade(NamedTuple):
    start: float
    end: float
    length_s: float
    curve: str = "linear"
    color: str = WHITE
    end_color: str | None = None

    def asked(self) -> Callable[[float], Rgb]:
        source = Shade(to_linear(self.color), self.start)
        target = Shade(to_linear(self.end_color or self.color), self.end)
        shade_at = fade(source, target, self.length_s, parse_curve(self.curve), Traits()).sampler()
        return lambda time_s: shade_at(time_s).emission()


class Figures(NamedTuple):
    """In L*."""

    error: float
    jump: float
    median_jump: float
    reversal: float  # the furthest that it falls back from what it had reached


def new_rig(hardware_dimming: bool = True, most_ma: float = 30, clock_ratio: float = 1) -> Rig:
    text = f"""
    drivers: {{chip: {{chip: ncp5623, bus: 1, hardware_dimming: {hardware_dimming}}}}}
    lights: {{led: {{driver: chip, red: LED1, green: LED2, blue: LED3, max_current: {most_ma}}}}}
    """
    rig = Rig(load_board("benchmark", text))
    rig.model("chip").clock_ratio = clock_ratio
    return rig


def light_up(rig: Rig, color: str, brightness: float) -> None:
    rig.engine.set_base([rig.engine.lights["led"]], color, brightness)
    rig.run()


def by_ledd(case: Fade, rig: Rig | None = None) -> Run:
    rig = rig or new_rig()
    light_up(rig, case.color, case.start)
    light = rig.engine.lights["led"]
    target = (case.end_color or case.color, case.end, case.length_s, parse_curve(case.curve))
    return record(rig, light, lambda: rig.engine.set_base([light], *target), case.length_s)


def judge(run: Run, case: Fade) -> Figures:
    asked = case.asked()
    error, jump = quality(run.shown, lambda time_s: lightness_of(asked(time_s)), case.length_s)
    way = 1 if lightness_of(asked(case.length_s)) > lightness_of(asked(0)) else -1
    heights = [way * lightness_of(state.emission) for state in run.shown]
    reversals = (most - now for most, now in zip(accumulate(heights, max), heights, strict=True))
    jumps = [abs(b - a) for a, b in pairwise(heights)]
    return Figures(error, jump, median(jumps or [0.0]), max(reversals))


def hue_error(emission: Rgb, asked: Rgb) -> float:
    """The distance in the a*b* plane from the colour asked for, made equally light."""
    if not any(asked):
        return 0.0
    scale = luminance_of(emission) / luminance_of(asked)
    return dist(lab(*emission), lab(*(share * scale for share in asked)))


def hue_errors(run: Run) -> tuple[float, float]:
    """Its mean over a fade's time, and its worst."""
    times_s = [state.time_s for state in run.shown]
    errors = [
        hue_error(run.shown[bisect_right(times_s, time_s) - 1].emission, asked)
        for time_s, asked in run.asked
    ]
    return mean(errors), max(errors)
