"""A pattern laid out in time for one light."""

import math
from array import array
from bisect import bisect_right
from functools import cached_property, lru_cache

from ledd.light.color import to_linear
from ledd.light.motion import CurrentLimit, Move, Segment, Shade, Traits, fade, hold
from ledd.light.patterns import HALF, Pattern
from ledd.light.perception import Rgb


class Schedule:
    """The part that is the same for every light. A call on many lights works it out once."""

    def __init__(self, pattern: Pattern, period_s: float, recolor: bool) -> None:
        """With `recolor`, the request's colour serves for every step."""
        self.steps, self.period_s, self.is_shape = pattern.steps, period_s, bool(pattern.shape)
        self.stretch = period_s / pattern.period_s
        self.starts_s = array("d")  # of each fade and hold
        self.parts = array("H")  # twice the step's index, and one more for its hold
        self.colors: list[str | None] = []  # None is the request's
        self.tops: dict[str | None, float] = {}  # each colour's highest brightness
        at_s, color = 0.0, None
        for index, step in enumerate(pattern.steps):
            if step.color and (pattern.fixed_colors or not recolor):
                color = step.color
            self.colors.append(color)
            self.tops[color] = max(step.brightness, self.tops.get(color, 0.0))
            for part, length_s in enumerate((step.fade_s, step.hold_s), 2 * index):
                if length_s:
                    self.starts_s.append(at_s)
                    self.parts.append(part)
                    at_s += length_s * self.stretch
        self.starts_s.append(period_s)
        self.low, self.high = min(s.brightness for s in self.steps), max(self.tops.values())


schedule = lru_cache(maxsize=8)(Schedule)


class Timeline:
    """Moves are made when their time comes, so a long pattern costs a light no memory."""

    def __init__(
        self, plan: Schedule, own: Shade, brightness: float, traits: Traits, lead: float = 0.0
    ) -> None:
        """`own` is for the steps without a colour. It runs ahead by `lead` passes."""
        self.period_s, self._lead = plan.period_s, lead
        self._plan, self._own, self._brightness, self._traits = plan, own, brightness, traits

    def with_limit(self, limit: CurrentLimit | None) -> "Timeline":
        if limit == self._traits.limit:
            return self
        traits = self._traits._replace(limit=limit)
        return Timeline(self._plan, self._own, self._brightness, traits, self._lead)

    def _shade_of(self, color: str | None, level: float) -> Shade:
        low, high = self._plan.low, self._plan.high
        if self._traits.on_off and low < high:
            # A light without levels would stay on throughout: the pattern's low point becomes off.
            level = (level - low) / (high - low)
        hue, most = (to_linear(color), 1.0) if color else self._own
        if (limit := self._traits.limit) and (top := self._plan.tops[color]):
            # Its dimmer steps give way too, or they would run together with the brightest.
            fitting = limit.dimmed(Shade(hue, top * most * self._brightness))
            return Shade(hue, fitting.brightness * (level / top))
        return self._traits.adapt(Shade(hue, level * most * self._brightness))

    def _shade(self, index: int) -> Shade:
        return self._shade_of(self._plan.colors[index], self._plan.steps[index].brightness)

    def at_rest(self) -> Move:
        """What stands for it where nothing can move: its peak."""
        shades = [self._shade_of(*top) for top in self._plan.tops.items()]
        return hold(max(shades, key=lambda shade: max(shade.emission())))

    def _move(self, part: int) -> Move:
        index, holds = divmod(part, 2)
        return hold(self._shade(index)) if holds else self._fade(self._shade(index - 1), index)

    def _is_faint(self, part: int) -> bool:
        index, holds = divmod(part, 2)
        first, last = self._plan.steps[index - (not holds)], self._plan.steps[index]
        return self._plan.is_shape and 0 < first.brightness + last.brightness < 2 * HALF

    def _fade(self, source: Shade, index: int) -> Move:
        step = self._plan.steps[index]
        length_s = step.fade_s * self._plan.stretch
        return fade(source, self._shade(index), length_s, step.curve, self._traits)

    @cached_property
    def _steady(self) -> tuple[Move, bool] | None:
        """Its only move and whether that is faint, if it never changes."""
        first, *others = self._plan.parts
        move = self._move(first)
        is_steady = move.steady and all(self._move(part) == move for part in others)
        return (move, self._is_faint(first)) if is_steady else None

    @cached_property
    def _peak(self) -> Rgb:
        tops = [self._shade_of(*top).emission() for top in self._plan.tops.items()]
        r, g, b = map(max, (0.0, 0.0, 0.0), *tops)
        return r, g, b

    def segment_at(self, now_s: float, start_s: float, entry: Shade) -> Segment:
        """The segment of a run that began at `start_s` on a light that then showed `entry`.

        Every boundary is counted from the start, so lateness never adds up.
        """
        plan, start_s = self._plan, start_s - self._lead * self.period_s
        cycle, phase_s = divmod(max(0.0, now_s - start_s), self.period_s)
        if cycle == 0 and phase_s < (opening_s := plan.steps[0].fade_s * plan.stretch):
            return Segment(start_s, start_s + opening_s, self._fade(entry, 0), self._peak)
        if self._steady:
            return Segment(start_s, math.inf, self._steady[0], is_faint=self._steady[1])
        index = min(bisect_right(plan.starts_s, phase_s), len(plan.parts)) - 1
        origin_s = start_s + cycle * self.period_s
        begin_s, end_s = origin_s + plan.starts_s[index], origin_s + plan.starts_s[index + 1]
        part = plan.parts[index]
        return Segment(begin_s, end_s, self._move(part), self._peak, is_faint=self._is_faint(part))


timeline = lru_cache(maxsize=8)(Timeline)  # most lights of a bar stay full or empty
