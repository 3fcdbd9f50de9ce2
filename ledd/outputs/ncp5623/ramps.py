"""The NCP5623's gradual dimming: where a ramp can stand in for a run of steps."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from ledd.outputs.ncp5623.course import WRITING_S, Slope
from ledd.outputs.ncp5623.levels import Levels
from ledd.outputs.ncp5623.registers import (
    FASTEST,
    LEAST_RAMP_STEPS,
    RAMP_TICK_S,
    RAMP_TICKS,
    SLOWEST,
    TOP_STEP,
    Frame,
)

_LEAST_WORTHWHILE_STEPS = 4  # a ramp takes three writes: its target, its start and its stop
_OFF_CLOCK_ERROR = 2.4  # L*: how far a ramp may stray when the chip's clock is at a limit


class Ramps:
    """Fits the chip's own ramps to stretches of a fade."""

    def __init__(self, levels: Levels, may_overshoot: bool) -> None:
        self._levels, self._may_overshoot = levels, may_overshoot

    def fit(
        self,
        slope: Slope,
        run: Sequence[Frame],
        heights: Sequence[float],
        earliest_s: float,
        tolerance: float,
    ) -> tuple[float, Frame] | None:
        """The longest ramp along `run` that stays within `tolerance` L*, and when it starts.

        `heights` are those of the frame that shows now, and then of the run's.
        """
        if slope.way > 0 and not self._may_rise_to(run[-1]):
            run = run[:-1]
        if len(run) <= _LEAST_WORTHWHILE_STEPS:
            return None
        clocks = ((1.0, tolerance), (FASTEST, _OFF_CLOCK_ERROR), (SLOWEST, _OFF_CLOCK_ERROR))
        windows = [
            [(pace, *_window_s(slope, low, high, error)) for pace, error in clocks]
            for low, high in pairwise(heights[: len(run) + 1])
        ]
        best, most_steps = None, _LEAST_WORTHWHILE_STEPS - 1
        for ticks in RAMP_TICKS:
            first_s, last_s = earliest_s + WRITING_S, inf  # the starts that suit every step so far
            for steps, on_each_clock in enumerate(windows):
                for pace, from_s, until_s in on_each_clock:
                    after_s = steps * ticks * RAMP_TICK_S * pace
                    first_s, last_s = max(first_s, from_s - after_s), min(last_s, until_s - after_s)
                if first_s > last_s:
                    break
                if steps > most_steps:
                    ramp = run[0]._replace(ramp_to=run[steps].step, ramp_ticks=ticks)
                    best, most_steps = ((first_s + last_s) / 2 - WRITING_S, ramp), steps
        return best

    def whole(self, first: Frame, last: Frame, duration_s: float) -> Frame | None:
        """One ramp for a whole `hardware` fade, if the chip has one of about that length."""

        def total_ma(step: int, frame: Frame) -> float:
            return sum(self._levels.currents_ma(step, frame.pwm))

        dim, bright = sorted((first, last), key=lambda frame: total_ma(frame.step, frame))
        dim_ma = total_ma(dim.step, dim)
        low_step = min(range(1, TOP_STEP + 1), key=lambda n: abs(total_ma(n, bright) - dim_ma))
        steps = bright.step - low_step
        stops_short = bright is last and not self._may_rise_to(bright)
        if steps - stops_short < LEAST_RAMP_STEPS:
            return None
        # The nearest length, unless the fade's end would cut off more than the last step.
        all_ticks = duration_s / RAMP_TICK_S
        ticks = min(round(all_ticks / steps), int(all_ticks / (steps - 1)))
        if ticks not in RAMP_TICKS:
            return None
        if bright is last:
            return Frame(low_step, bright.pwm, bright.step - stops_short, ticks)
        return Frame(bright.step, bright.pwm, low_step, ticks)

    def _may_rise_to(self, target: Frame) -> bool:
        """The C's datasheet can be read as ending an upward ramp one step past its target."""
        past = target.step + 1
        return not self._may_overshoot or (
            past <= TOP_STEP and self._levels.is_safe(past, target.pwm)
        )


def _window_s(slope: Slope, low: float, high: float, error: float) -> tuple[float, float]:
    """When the light may go from one height to the next, so that neither is off by `error`."""
    slack = max(0.0, error - (high - low) / 2)
    return slope.time_at((low + high) / 2 - slack), slope.time_at((low + high) / 2 + slack)
