"""A pattern laid out in time for one kind of light."""

import math
from bisect import bisect_right
from functools import lru_cache

from ledd.light.color import to_linear
from ledd.light.motion import Look, Move, Segment, Traits, fade, hold
from ledd.light.patterns import Pattern


class Timeline:
    def __init__(self, pattern: Pattern, looks: list[Look], period_s: float, traits: Traits):
        self.period_s = period_s
        self._traits = traits
        self._starts_s: list[float] = []
        self._moves: list[Move] = []
        stretch = period_s / pattern.period_s
        at_s = 0.0
        for index, (step, look) in enumerate(zip(pattern.steps, looks, strict=True)):
            fade_s, hold_s = step.fade_s * stretch, step.hold_s * stretch
            if fade_s:
                self._add(at_s, fade(looks[index - 1], look, fade_s, step.curve, traits))
            if hold_s:
                self._add(at_s + fade_s, hold(traits.adapt(look)))
            at_s += fade_s + hold_s
        self._starts_s.append(period_s)
        first = pattern.steps[0]
        self._opening = (looks[0], first.fade_s * stretch, first.curve)
        self._steady = all(move.steady and move == self._moves[0] for move in self._moves)

    def _add(self, start_s: float, move: Move) -> None:
        self._starts_s.append(start_s)
        self._moves.append(move)

    def segment_at(self, now_s: float, start_s: float, entry: Look) -> Segment:
        """The segment of a run that began at `start_s` on a light that then showed `entry`.

        Every boundary is counted from the start, so lateness never adds up.
        """
        cycle, phase_s = divmod(max(0.0, now_s - start_s), self.period_s)
        target, opening_s, curve = self._opening
        if cycle == 0 and phase_s < opening_s:
            opening = fade(entry, target, opening_s, curve, self._traits)
            return Segment(start_s, start_s + opening_s, opening)
        if self._steady:
            return Segment(start_s, math.inf, self._moves[0])
        index = min(bisect_right(self._starts_s, phase_s), len(self._moves)) - 1
        origin_s = start_s + cycle * self.period_s
        begin_s, end_s = self._starts_s[index : index + 2]
        return Segment(origin_s + begin_s, origin_s + end_s, self._moves[index])


@lru_cache(maxsize=8)  # the lights of a group share one
def lay_out(
    pattern: Pattern, color: str, recolor: bool, brightness: float, period_s: float, traits: Traits
) -> Timeline:
    """`color` serves until a step names its own, and with `recolor` for every step."""
    levels = [step.brightness for step in pattern.steps]
    low, high = min(levels), max(levels)
    if traits.on_off and low < high:
        # A light without levels would stay on throughout: the pattern's low point becomes off.
        levels = [(level - low) / (high - low) for level in levels]
    looks = []
    for step, level in zip(pattern.steps, levels, strict=True):
        if step.color and (pattern.fixed_colors or not recolor):
            color = step.color
        looks.append(Look(to_linear(color), level * brightness))
    return Timeline(pattern, looks, period_s, traits)
