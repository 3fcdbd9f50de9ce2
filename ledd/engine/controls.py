"""The calls that depend on what a light shows now. Each is one change, so they cannot race."""

from collections.abc import Sequence

from ledd.engine.core import Engine
from ledd.engine.entities import Light
from ledd.engine.levels import landing
from ledd.light.curves import LINEAR, Curve


def adjust(
    engine: Engine,
    lights: Sequence[Light],
    color: str | None,
    delta: float,
    duration_s: float,
    curve: Curve = LINEAR,
    *,
    wake: bool = False,
) -> None:
    """Recolour, step, or both. With `wake`, a colour alone lights what is dark and at rest."""
    with engine.changing_base(lights, sets_level=bool(delta)) as now_s:
        for light in lights:
            base = light.arbiter
            if color and wake and not delta and not base.brightness and not base.fading:
                base.set_base(now_s, color, 1.0, duration_s, curve)
                continue
            if color:
                base.recolor(now_s, color, duration_s, curve)
            if delta:
                dimmer = engine.dimmer * base.dimmer_over(None).factor
                brightness = landing(light, origin := base.step_origin(now_s, delta), delta, dimmer)
                if delta > 0 and base.traits.limit and origin >= base.resting_brightness:
                    brightness = max(brightness, base.brightness)  # more is asked than fits
                base.step_to(now_s, brightness, duration_s, curve)


def switch(engine: Engine, lights: Sequence[Light], on: bool | None, duration_s: float) -> None:
    """None toggles: off if any of them is lit."""
    with engine.changing_base(lights) as now_s:
        bases = [light.arbiter for light in lights]
        if on is None:
            on = all(base.target.dark for base in bases)
        for base in bases:
            if not on:
                base.set_base(now_s, None, 0.0, duration_s)
            elif base.target.dark:
                base.set_base(now_s, base.visible_color, base.last_brightness, duration_s)


def release(engine: Engine, lights: Sequence[Light]) -> None:
    borrowed = [light for light in lights if light.config.borrowed]
    with engine.changing_base(borrowed) as now_s:
        for light in borrowed:
            light.arbiter.release(now_s)


def step_dimmer(engine: Engine, delta: float) -> None:
    engine.set_dimmer(round(min(1.0, max(0.0, engine.dimmer + delta)), 6))
