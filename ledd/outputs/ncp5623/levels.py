"""The NCP5623's levels: how a frame looks, and which safe frames lie near a goal."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import ceil, dist, floor
from typing import NamedTuple

from ledd.light.perception import lab, lightness, luminance, luminance_of
from ledd.outputs.chip import SLACK_MA
from ledd.outputs.ncp5623.registers import TOP_PWM, TOP_STEP, Frame, Pwm
from ledd.outputs.output import Wiring

_COARSEST_PWM = 8  # under this, a higher step has no finer colour to offer


class Goal(NamedTuple):
    """The currents that are asked for."""

    currents_ma: list[float]
    top_step: int  # the highest that every lit channel may carry


class Point(NamedTuple):
    """How some currents look, in CIELAB."""

    levels: tuple[float, ...]  # each light's L*
    a: float = 0.0
    b: float = 0.0


class Levels:
    """The frames that are safe for one chip's lights, and how each looks."""

    def __init__(self, step_ma: list[float], lights: Sequence[Wiring], total_ma: float) -> None:
        self.step_ma = step_ma
        self.total_ma = total_ma + SLACK_MA
        self._lights = [(light.channels, self.step_within(light.full_scale_ma)) for light in lights]
        self.rgb = any(len(light.components) == 3 for light in lights)
        self._gauges = [
            (component[0], 1 / (balance * light.full_scale_ma))
            for light in lights
            for component, balance in zip(light.components, light.balance, strict=True)
        ]

    def step_within(self, peak_ma: float) -> int:
        return bisect_right(self.step_ma, peak_ma + SLACK_MA) - 1

    def currents_ma(self, step: int, pwm: Pwm) -> tuple[float, float, float]:
        unit_ma = self.step_ma[step] / TOP_PWM
        return pwm[0] * unit_ma, pwm[1] * unit_ma, pwm[2] * unit_ma

    def is_safe(self, step: int, pwm: Pwm) -> bool:
        """Whether every lit channel's peak and the chip's total are within their limits."""
        return (
            all(step <= top or not any(pwm[c] for c in light) for light, top in self._lights)
            and sum(pwm) * self.step_ma[step] / TOP_PWM <= self.total_ma
        )

    def goal(self, asked_ma: list[float]) -> Goal:
        """Bring each lit light into reach. The step is shared, so the lowest limit binds all."""
        lit = [(c, top, peak) for c, top in self._lights if (peak := max(asked_ma[i] for i in c))]
        top_step = min([top for _, top, _ in lit], default=TOP_STEP)
        for channels, _, peak_ma in lit:
            if peak_ma > self.step_ma[top_step]:
                for channel in channels:
                    asked_ma[channel] *= self.step_ma[top_step] / peak_ma
        return Goal(asked_ma, top_step)

    def point(self, currents_ma: Sequence[float]) -> Point:
        if not self.rgb:
            return Point(tuple(map(lightness, self._shares(currents_ma))))
        (i, per_i), (j, per_j), (k, per_k) = self._gauges
        level, a, b = lab(currents_ma[i] * per_i, currents_ma[j] * per_j, currents_ma[k] * per_k)
        return Point((level,), a, b)

    def point_of(self, frame: Frame) -> Point:
        return self.point(self.currents_ma(frame.step, frame.pwm))

    def hue_meter(self, goal: Goal) -> Callable[[Point], float]:
        """Measures how far a point's colour lies from the goal's, were both equally light."""
        if not (self.rgb and any(goal.currents_ma)):
            return lambda _: 0.0
        r, g, b = self._shares(goal.currents_ma)
        whole = luminance_of((r, g, b))

        def hue_error(point: Point) -> float:
            scale = luminance(point.levels[0] / 100) / whole
            return dist(point[1:], lab(r * scale, g * scale, b * scale)[1:])

        return hue_error

    def _shares(self, currents_ma: Sequence[float]) -> list[float]:
        return [currents_ma[channel] * per_ma for channel, per_ma in self._gauges]

    def _lowest_step(self, goal: Goal) -> int:
        """The lowest step that reaches the goal, which leaves the PWMs the most room."""
        reach_ma = max(goal.currents_ma) * TOP_PWM / (TOP_PWM + 0.5)
        return min(goal.top_step, max(1, bisect_left(self.step_ma, reach_ma)))

    def rounded(self, goal: Goal) -> Iterator[Frame]:
        """The goal rounded at each step that suits it, from the lowest."""
        lowest = self._lowest_step(goal)
        highest = self.step_within(max(goal.currents_ma) * TOP_PWM / _COARSEST_PWM)
        for step in range(lowest, max(lowest, min(highest, goal.top_step)) + 1):
            if pwm := self.pwm_at(goal, step):
                yield Frame(step, pwm)

    def pwm_at(self, goal: Goal, step: int) -> Pwm | None:
        """The nearest PWMs at a step, or None if it cannot light every lit light in the total."""
        unit_ma = self.step_ma[step] / TOP_PWM
        x, y, z = currents_ma = goal.currents_ma
        pwm = [int(x / unit_ma + 0.5), int(y / unit_ma + 0.5), int(z / unit_ma + 0.5)]
        if max(pwm) > TOP_PWM:
            pwm = [min(TOP_PWM, value) for value in pwm]
        if sum(pwm) * unit_ma > self.total_ma:
            pwm = [min(TOP_PWM, int(ma / unit_ma + SLACK_MA)) for ma in currents_ma]
        if 0 in pwm:
            for channels, _ in self._lights:
                if not any(pwm[c] for c in channels):
                    # Too dim to round to anything, yet any brightness must give light.
                    peak_ma = max([currents_ma[c] for c in channels])
                    for channel in channels:
                        pwm[channel] = int(currents_ma[channel] > peak_ma / 2)
            while sum(pwm) * unit_ma > self.total_ma:
                most = max(pwm)
                if most == 1:
                    return None
                pwm = [value - (value == most) for value in pwm]
        return tuple(pwm)

    def around(self, goal: Goal, stray: int, low: float, high: float) -> Iterator[Frame]:
        """The frames from L* `low` to `high` whose PWMs lie up to `stray` beyond a rounding.

        That lets one channel make up for another's coarse levels. Channels that are asked for
        the same current stay together, and dark ones stay dark.
        """
        distinct_ma = sorted(set(goal.currents_ma))
        i, j, k = map(distinct_ma.index, goal.currents_ma)
        x, y, z = self._luminances_per_ma(goal)
        least, most = luminance(low / 100), luminance(high / 100)
        lowest = self._lowest_step(goal)
        # From one step lower, where the strongest channel just falls short.
        for step in range(max(1, lowest - 1), min(goal.top_step, lowest + 2) + 1):
            unit_ma = self.step_ma[step] / TOP_PWM
            for choice in product(*(_near(ma / unit_ma, stray) for ma in distinct_ma)):
                p, q, r = choice[i], choice[j], choice[k]
                if (
                    least <= (p * x + q * y + r * z) * unit_ma <= most
                    and (p + q + r) * unit_ma <= self.total_ma
                    and choice[-1]
                ):
                    yield Frame(step, (p, q, r))

    def _luminances_per_ma(self, goal: Goal) -> list[float]:
        """What each channel adds to the RGB light, or to the brightest mono light."""
        shares = self._shares(goal.currents_ma)
        weights = [0.0, 0.0, 0.0]
        for index, (channel, per_ma) in enumerate(self._gauges):
            if self.rgb:
                weights[channel] = per_ma * luminance_of((index == 0, index == 1, index == 2))
            elif index == shares.index(max(shares)):
                weights[channel] = per_ma
        return weights


def _near(exact: float, stray: int) -> range:
    if not exact:
        return range(1)
    return range(min(TOP_PWM, max(0, floor(exact) - stray)), min(TOP_PWM, ceil(exact) + stray) + 1)
