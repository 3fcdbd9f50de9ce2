"""A light's base state, and how it gets from one to the next."""

import math
from typing import NamedTuple

from ledd.light.color import WHITE, to_linear
from ledd.light.curves import LINEAR, Curve
from ledd.light.motion import (
    DARK,
    KERNEL,
    CurrentLimit,
    Move,
    Segment,
    Shade,
    SplitMove,
    Traits,
    fade,
    held_for_ever,
    hold,
)
from ledd.light.perception import lightness

BLACK = "#000000"
RELEASED = held_for_ever(DARK)._replace(delegate=KERNEL)


class SavedBase(NamedTuple):
    """What is saved of a base state."""

    color: str
    brightness: float
    last_brightness: float = 1.0  # what On goes back to, if it is dark
    released: bool | None = None  # None for a light that the kernel cannot have


class Base:
    """The colour and brightness that a light has when no request covers it."""

    def __init__(self, traits: Traits) -> None:
        self.traits = traits
        self.color = self._last_color = WHITE
        self.brightness = 0.0
        self.last_brightness = 1.0
        self._fade: Segment | None = None
        self._hue_end_s = -math.inf
        self._counts_from_target = False
        self._rest = held_for_ever(DARK)  # what shows once no fade runs

    @property
    def released(self) -> bool:
        return self._rest is RELEASED

    @property
    def target(self) -> Shade:
        return Shade(to_linear(self.color), self.brightness)

    @property
    def resting_brightness(self) -> float:
        """The target's, as far as the light's current limit allows."""
        return self._rest.move.target.brightness

    @property
    def fading(self) -> bool:
        return self._fade is not None

    @property
    def visible_color(self) -> str:
        return self._last_color if self.color == BLACK else self.color

    @property
    def inherited_color(self) -> str:
        """For a call that names none. A mono light's would only be a hidden dimmer."""
        return WHITE if self.traits.mono else self.visible_color

    def base_segment(self, now_s: float) -> Segment:
        if self._fade and now_s < self._fade.end_s:
            return self._fade
        return self._rest

    def _present(self, now_s: float) -> Shade:
        return self.base_segment(now_s).shade_at(now_s)

    def _aim(self, color: str, brightness: float) -> None:
        self._last_color = self.visible_color
        self.color, self.brightness = color, brightness
        self.last_brightness = brightness or self.last_brightness
        self._rest = held_for_ever(self.traits.adapt(self.target))
        self._fade, self._hue_end_s = None, -math.inf
        self._counts_from_target = False

    def set_base(
        self,
        now_s: float,
        color: str | None,
        brightness: float,
        duration_s: float = 0.0,
        curve: Curve = LINEAR,
        source: Shade | None = None,
    ) -> None:
        source = (source or self._present(now_s)) if duration_s else DARK
        self._aim(color or (self.inherited_color if brightness else self.color), brightness)
        if duration_s:
            move = fade(source, self.target, duration_s, curve, self.traits)
            self._fade = Segment(now_s, now_s + duration_s, move)
            if move.source.color != move.target.color:
                self._hue_end_s = now_s + duration_s

    def set_limit(self, now_s: float, limit: CurrentLimit | None) -> None:
        """A fade goes on from where it is to what fits now."""
        self.traits, before = self.traits._replace(limit=limit), self._rest.move.target
        if (target := self.traits.adapt(self.target)) == before:
            return
        self._rest = self._rest._replace(move=hold(target))
        if not (running := self._fade) or running.end_s <= now_s:
            return
        present, split = running.shade_at(now_s), running.move.split
        move = split.move if split else running.move
        done_s = now_s - running.start_s + (split.head_s if split else 0.0)
        curve = LINEAR if done_s else move.curve
        if split:  # its brightness and its hue each keep the time that they had left
            ramp = self._ramp(present, move.duration_s - done_s, curve)
            self._follow(now_s, present, SplitMove(ramp, 0.0, max(0.0, self._hue_end_s - now_s)))
        else:
            unlimited = self.traits._replace(limit=None)
            move = fade(present, target, running.end_s - now_s, curve, unlimited)
            self._fade = Segment(now_s, running.end_s, move)

    def release(self, now_s: float, released: bool = True) -> None:
        self.set_base(now_s, None, 0.0)
        self._rest = RELEASED if released else self._rest

    def recolor(self, now_s: float, color: str, duration_s: float, curve: Curve = LINEAR) -> None:
        running, released = self.base_segment(now_s), self.released
        if running.move.steady:
            self.set_base(now_s, color, self.brightness, 0.0 if released else duration_s, curve)
            self._counts_from_target, self._rest = True, RELEASED if released else self._rest
            return
        move, head_s, present = running.move, now_s - running.start_s, running.shade_at(now_s)
        counts_from_target = self._counts_from_target
        self._aim(color, self.brightness)
        if split := move.split:
            move, head_s = split.move, split.head_s + head_s
        if (
            move.source.color != move.target.color
            or move.target.brightness != self.resting_brightness
        ):
            # Its brightness was bent to suit the colours on its way.
            move, head_s = self._ramp(present, running.end_s - now_s, LINEAR), 0.0
        self._follow(now_s, present, SplitMove(move, head_s, duration_s))
        self._counts_from_target = counts_from_target

    def step_origin(self, now_s: float, delta: float) -> float:
        """The brightness, in the inherited colour, that a step counts from."""
        present, target = self._level(self._present(now_s)), self._level(self._rest.move.target)
        # Adding up must not turn a step down into a rise, nor a step up into a fall.
        if self._counts_from_target and (target + delta - present) * delta > 0:
            return target
        return present

    def _level(self, shade: Shade) -> float:
        if shade.dark:
            return 0.0
        if self.traits.mono and shade.color[0] != 1:
            return lightness(shade.emission()[0]) / 100
        return shade.brightness

    def step_to(self, now_s: float, brightness: float, duration_s: float, curve: Curve) -> None:
        """A colour that is on its way carries on."""
        present, hue_s = self._present(now_s), self._hue_end_s - now_s
        if hue_s <= 0 or self.traits.mono or present.dark:
            self.set_base(now_s, None, brightness, duration_s, curve)
        else:
            self._aim(self.inherited_color, brightness)
            ramp = self._ramp(present, duration_s, curve)
            self._follow(now_s, present, SplitMove(ramp, 0.0, hue_s))
        self._counts_from_target = True

    def _ramp(self, present: Shade, duration_s: float, curve: Curve) -> Move:
        """To the target, in brightness alone."""
        ends = (DARK._replace(brightness=x) for x in (present.brightness, self.resting_brightness))
        return fade(next(ends), next(ends), duration_s, curve, self.traits._replace(limit=None))

    def _follow(self, now_s: float, present: Shade, split: SplitMove) -> None:
        target = self._rest.move.target
        length_s = max(split.move.duration_s - split.head_s, split.hue_s)
        source = Shade(
            present.color if split.hue_s and not present.dark else target.color,
            split.move.sampler()(split.head_s).brightness,
        )
        self._fade = Segment(now_s, now_s + length_s, Move(source, target, length_s, split=split))
        self._hue_end_s = now_s + split.hue_s
