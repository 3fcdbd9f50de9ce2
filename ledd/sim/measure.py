"""Comparing the light that a model gave with the light that was asked for."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ledd.engine.entities import Light
from ledd.light.perception import Rgb, lightness, luminance_of
from ledd.outputs.output import Wiring
from ledd.sim.model import Currents
from ledd.sim.rig import Rig

# The writes of one update follow each other within about one PWM period. The eye sees their sum.
BLINK_S = 0.0005
_ASKED_SAMPLES = 600


class Shown(NamedTuple):
    """A light's emission from one time on."""

    time_s: float
    emission: Rgb


class Run(NamedTuple):
    """What was asked for and what showed, over one fade or pattern."""

    asked: list[Shown]  # evenly sampled
    shown: list[Shown]
    writes_s: list[float]
    wakeups: int


def lightness_of(emission: Rgb) -> float:
    return lightness(luminance_of(emission))


def _lasting(history: Sequence[Currents], start_s: float) -> list[Currents]:
    """From `start_s` on, without the states between an update's writes."""
    first = max(0, bisect_right(history, start_s, key=lambda output: output.time_s) - 1)
    lasting = [now for now, then in pairwise(history[first:]) if then.time_s - now.time_s > BLINK_S]
    return [x._replace(time_s=max(0.0, x.time_s - start_s)) for x in (*lasting, history[-1])]


def shown(history: Sequence[Currents], light: Wiring, start_s: float) -> list[Shown]:
    return [Shown(x.time_s, light.emission(x.mean_ma)) for x in _lasting(history, start_s)]


def record_positions(
    rig: Rig, lights: Sequence[Light], begin: Callable[[], None], length_s: float
) -> list[Run]:
    """What each position of a shape showed. All have the writes of all the lights."""
    start_s, models = rig.clock.time(), [rig.model(light.config.driver) for light in lights]
    begin()
    rig.run(length_s)
    times_s = (time_s - start_s for model in set(models) for time_s, _ in model.traffic)
    writes_s, runs = sorted(time_s for time_s in times_s if time_s >= 0), []
    for wiring, model in zip((light.config.wiring for light in lights), models, strict=True):
        rows = [
            [Shown(time_s, x) for x in wiring.pixel_emissions(ma) or [wiring.emission(ma)]]
            for time_s, ma, _ in _lasting(model.history, start_s)
        ]
        for position in zip(*rows, strict=True):
            changes = [next(run) for _, run in groupby(position, lambda x: x.emission)]
            runs.append(Run([], changes, writes_s, 0))
    return runs


def record(rig: Rig, light: Light, begin: Callable[[], None], length_s: float) -> Run:
    """Call `begin`, and follow the light for `length_s` and through its last update."""
    clock, model = rig.clock, rig.model(light.config.driver)
    start_s, writes, wakeups = clock.time(), len(model.traffic), clock.wakeups
    begin()
    asked = []
    for time_s in (length_s * n / _ASKED_SAMPLES for n in range(_ASKED_SAMPLES + 1)):
        shade = light.arbiter.segment_at(start_s + time_s).shade_at(start_s + time_s)
        asked.append(Shown(time_s, shade.emission(rig.engine.dimmer)))
    rig.run(length_s + 0.003)
    return Run(
        asked,
        shown(model.history, light.config.wiring, start_s),
        [time_s - start_s for time_s, _ in model.traffic[writes:]],
        clock.wakeups - wakeups,
    )
