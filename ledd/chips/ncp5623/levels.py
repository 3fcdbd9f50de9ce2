"""The NCP5623's levels: choosing the shared step and the three PWMs together."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from math import ceil, dist, floor, inf
from typing import NamedTuple

from ledd.chips.base import SLACK_MA, Wiring
from ledd.chips.ncp5623.registers import DARK, TOP_PWM, TOP_STEP, Frame, Pwm
from ledd.light.perception import lab, lightness

# How some currents look: three lightnesses, then a* and b*. The lightnesses are those of the
# mono lights, or of an RGB light and of its strongest channel (without which blue would be coarse).
Point = tuple[float, float, float, float, float]

_CHROMA_WEIGHT = 0.3  # the eye follows lightness far more sharply than hue
_COARSEST_PWM = 8  # under this, a higher step has nothing to offer one light's colour
_MOST_TRADED_PWM, _MOST_TRADED_SHARE = 2, 0.2
_MOST_OFF_LEVEL = 1.2  # L*; past this, lightness counts for far more than hue
_OFF_LEVEL_WEIGHT = 10
_GOOD_ENOUGH = 0.15  # the distance between two points


class Goal(NamedTuple):
    currents_ma: list[float]
    top_step: int  # the highest that every lit channel may carry


class Levels:
    def __init__(self, step_ma: list[float], lights: Sequence[Wiring], total_ma: float) -> None:
        self.step_ma = step_ma
        self.total_ma = total_ma + SLACK_MA
        self._lights = [(light.channels, self.step_within(light.full_scale_ma)) for light in lights]
        self.rgb = any(len(light.components) == 3 for light in lights)
        gauges = [
            (component[0], 1 / (balance * light.full_scale_ma))
            for light in lights
            for component, balance in zip(light.components, light.balance, strict=True)
        ]
        self._gauges = gauges + [(0, 0.0)] * (3 - len(gauges))

    def step_within(self, peak_ma: float) -> int:
        return bisect_right(self.step_ma, peak_ma + SLACK_MA) - 1

    def currents_ma(self, step: int, pwm: Pwm) -> tuple[float, float, float]:
        unit_ma = self.step_ma[step] / TOP_PWM
        return pwm[0] * unit_ma, pwm[1] * unit_ma, pwm[2] * unit_ma

    def point(self, currents_ma: Sequence[float]) -> Point:
        (i, per_i), (j, per_j), (k, per_k) = self._gauges
        x, y, z = currents_ma[i] * per_i, currents_ma[j] * per_j, currents_ma[k] * per_k
        if self.rgb:
            light, a, b = lab(x, y, z)
            return light, lightness(max(x, y, z)), 0.0, a * _CHROMA_WEIGHT, b * _CHROMA_WEIGHT
        return lightness(x), lightness(y), lightness(z), 0.0, 0.0

    def goal(self, asked_ma: list[float]) -> Goal:
        """Bring each lit light into reach. The step is shared, so the lowest limit binds all."""
        lit = [(c, top, peak) for c, top in self._lights if (peak := max(asked_ma[i] for i in c))]
        top_step = min([top for _, top, _ in lit], default=TOP_STEP)
        for channels, _, peak_ma in lit:
            if peak_ma > self.step_ma[top_step]:
                for channel in channels:
                    asked_ma[channel] *= self.step_ma[top_step] / peak_ma
        return Goal(asked_ma, top_step)

    def lowest_step(self, goal: Goal) -> int:
        """The lowest step that reaches the goal, which leaves the PWMs the most room."""
        reach_ma = max(goal.currents_ma) * TOP_PWM / (TOP_PWM + 0.5)
        return min(goal.top_step, max(1, bisect_left(self.step_ma, reach_ma)))

    def is_safe(self, step: int, pwm: Pwm) -> bool:
        """Whether every lit channel's peak and the chip's total are within their limits."""
        return (
            all(step <= top or not any(pwm[c] for c in light) for light, top in self._lights)
            and sum(pwm) * self.step_ma[step] / TOP_PWM <= self.total_ma
        )

    def lights_all(self, goal: Goal, pwm: Pwm) -> bool:
        """Whether every light that the goal lights is lit."""
        return all(
            any(pwm[c] for c in light) or not any(goal.currents_ma[c] for c in light)
            for light, _ in self._lights
        )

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

    def nearest(self, goal: Goal) -> Frame:
        peak_ma = max(goal.currents_ma)
        if not peak_ma:
            return DARK
        wanted = self.point(goal.currents_ma)
        lowest = self.lowest_step(goal)
        highest = min(goal.top_step, self.step_within(peak_ma * TOP_PWM / _COARSEST_PWM))
        best, least = DARK, inf
        for step in range(lowest, max(lowest, highest) + 1):
            if pwm := self.pwm_at(goal, step):
                error = dist(wanted, self.point(self.currents_ma(step, pwm)))
                if error < least - 1e-6:
                    best, least = Frame(step, pwm), error
                    if error < _GOOD_ENOUGH:
                        break
        miss = partial(self._miss, wanted)
        if self.rgb and miss(best) > least:
            return min([best, *self.around(goal, best.step, True)], key=miss)
        return best

    def _miss(self, wanted: Point, frame: Frame) -> float:
        point = self.point(self.currents_ma(frame.step, frame.pwm))
        off_level = max(0.0, abs(point[0] - wanted[0]) - _MOST_OFF_LEVEL)
        return dist(wanted, point) + _OFF_LEVEL_WEIGHT * off_level

    def around(self, goal: Goal, step: int, trading: bool) -> Iterator[Frame]:
        """Every safe way of rounding the goal. Channels asked for the same current stay together.

        With `trading`, strong channels stray further, to make up for a weak one's coarse steps.
        """
        if not any(goal.currents_ma):
            yield DARK
            return
        distinct_ma, unit_ma = list(set(goal.currents_ma)), self.step_ma[step] / TOP_PWM
        roundings = []
        for exact in (ma / unit_ma for ma in distinct_ma):
            extra = min(_MOST_TRADED_PWM, int(exact * _MOST_TRADED_SHARE)) if trading else 0
            roundings.append(range(floor(exact) - extra, ceil(exact - 1e-9) + extra + 1))
        for choice in product(*roundings):
            pwm = tuple(min(TOP_PWM, choice[distinct_ma.index(ma)]) for ma in goal.currents_ma)
            if self.lights_all(goal, pwm) and self.is_safe(step, pwm):
                yield Frame(step, pwm)
