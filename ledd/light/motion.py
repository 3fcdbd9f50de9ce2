"""What a light looks like, and how it moves from one shade to another."""

import math
from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from ledd.errors import InvalidError
from ledd.light.curves import LINEAR, Curve
from ledd.light.perception import Rgb, from_oklab, lightness, luminance, luminance_of, to_oklab
from ledd.light.triggers import Trigger


def checked_fraction(value: float, what: str = "brightness") -> float:
    if not 0 <= value <= 1:  # NaN fails too
        raise InvalidError(f"{what} {value} is outside 0 to 1")
    return abs(float(value))


class Shade(NamedTuple):
    """A colour at a brightness."""

    color: Rgb  # linear sRGB
    brightness: float

    @property
    def dark(self) -> bool:
        return self.brightness <= 0 or not any(self.color)

    def emission(self, dimmer: float = 1.0) -> Rgb:
        """Each component's share of the light's full scale."""
        share = luminance(self.brightness * dimmer)
        r, g, b = self.color
        return r * share, g * share, b * share


DARK = Shade((1.0, 1.0, 1.0), 0.0)


class CurrentLimit(Hashable, Protocol):
    """For a light that cannot show every shade at full brightness."""

    def dimmed(self, shade: Shade, shape: "Shape | None" = None) -> Shade:
        """As bright as it may be on the whole light, or in that shape."""


class Traits(NamedTuple):
    """What a light can show."""

    mono: bool = False
    few_levels: int = 0  # how many it has above darkness, if a person could count them
    ramp_floor: float = 0.0  # the share of full scale where its chip's ramp starts; 0 without one
    has_triggers: bool = False  # it is made of kernel LEDs
    pixels: int = 0  # if it has any, its output draws shapes on them
    limit: "CurrentLimit | None" = None

    @property
    def on_off(self) -> bool:
        return self.few_levels == 1

    @property
    def positions(self) -> int:
        return self.pixels or 1

    def adapt(self, shade: Shade) -> Shade:
        if not self.mono:
            return self.limit.dimmed(shade) if self.limit else shade
        level = max(shade.color)
        return Shade((level, level, level), shade.brightness)


class SplitMove(NamedTuple):
    """For a move whose brightness and hue each go their own way."""

    move: "Move"  # which gives the brightness,
    head_s: float  # from this far in
    hue_s: float  # how long the hue takes


class Shape(NamedTuple):
    """A shape on a light's pixels."""

    name: str
    position: int  # of the light's first pixel
    positions: int  # in all
    phase: float  # where the move begins; for a shape that is still, its value
    period_s: float = 0.0  # 0 if it is still


class Move(NamedTuple):
    """A fade, or with equal ends a steady shade. It knows nothing of when it happens."""

    source: Shade
    target: Shade
    duration_s: float = 0.0
    curve: Curve = LINEAR
    ramp_floor: float = 0.0  # above 0, the move has the shape of the chip's ramp
    split: SplitMove | None = None
    shape: Shape | None = None  # then both ends are the shade of what it covers

    @property
    def steady(self) -> bool:
        return self.source == self.target and not (self.shape and self.shape.period_s)

    def sampler(self) -> Callable[[float], Shade]:
        """A function from seconds into the move to the shade."""
        source, target, duration_s, curve, floor, split, _ = self
        if source == target:
            return lambda _: target
        if split:
            return _follow(source.color, target.color, split)
        progress = _ramp_progress(source, target, floor) if floor else curve.progress
        blend = (_blend_brightness if source.color == target.color else _blend_color)(
            source, target
        )

        def shade_at(elapsed_s: float) -> Shade:
            if elapsed_s <= 0:
                return source
            return target if elapsed_s >= duration_s else blend(progress(elapsed_s / duration_s))

        return shade_at


class Kernel(Enum):
    """In place of a shade or a frame: the LED does what it did before it was borrowed."""

    KERNEL = "kernel"


KERNEL = Kernel.KERNEL


class Segment(NamedTuple):
    """A move in its place in time."""

    start_s: float
    end_s: float
    move: Move
    peak: Rgb | None = None  # in a pattern: the most that it ever asks of each component
    delegate: Kernel | Trigger | None = None  # who plays it, if not ledd
    dimmer: float = 1.0
    is_faint: bool = False  # a shape covers less than half of the light

    @property
    def still(self) -> bool:
        return self.end_s == math.inf and self.move.steady

    def most(self) -> Rgb:
        """The highest emission of the whole fade or pattern that this is part of."""
        ends = [self.move.source, self.move.target]
        if self.peak and (top := max(self.peak)):
            r, g, b = self.peak
            ends.append(Shade((r / top, g / top, b / top), lightness(top) / 100))
        r, g, b = map(max, *(shade.emission(self.dimmer) for shade in ends))
        return r, g, b

    def shade_at(self, now_s: float) -> Shade:
        return self.move.sampler()(now_s - self.start_s)

    def emission_at(self, now_s: float) -> Rgb:
        return self.shade_at(now_s).emission(self.dimmer)


def hold(shade: Shade) -> Move:
    return Move(shade, shade)


def held_for_ever(shade: Shade) -> Segment:
    return Segment(-math.inf, math.inf, hold(shade))


UNLIT = held_for_ever(DARK)  # in place of whatever a dimmer at 0 hides


def fade(source: Shade, target: Shade, duration_s: float, curve: Curve, traits: Traits) -> Move:
    source, target = traits.adapt(source), traits.adapt(target)
    # Darkness has no hue: it takes that of the other end.
    if source.dark:
        source = Shade(target.color, 0.0)
    if target.dark:
        source = DARK if source.dark else source
        target = Shade(source.color, 0.0)
    if source == target or duration_s <= 0:
        return hold(target)
    if not curve.hardware:
        return Move(source, target, duration_s, curve)
    low, high = sorted(luminance(end.brightness) for end in (source, target))
    has_room = high > max(low, traits.ramp_floor)
    return Move(source, target, duration_s, LINEAR, traits.ramp_floor if has_room else 0.0)


def along(colors: Sequence[Rgb], share: float, mono: bool = False) -> Shade:
    """Where a fade through the colours is after that share of its time."""
    index = min(int(place := share * (len(colors) - 1)), len(colors) - 2)
    source, target = (Shade(color, 1.0) for color in colors[index : index + 2])
    return fade(source, target, 1.0, LINEAR, Traits(mono)).sampler()(place - index)


def _clamp(value: float) -> float:
    return 0.0 if value < 0 else 1.0 if value > 1 else value


def _blend_brightness(source: Shade, target: Shade) -> Callable[[float], Shade]:
    color, start = source
    rise = target.brightness - start
    return lambda progress: Shade(color, _clamp(start + rise * progress))


def _blend_color(source: Shade, target: Shade) -> Callable[[float], Shade]:
    """Hue follows a line in Oklab, while L* moves evenly so that it cannot turn round."""
    first, last = source.emission(), target.emission()
    l0, a0, b0 = to_oklab(first)
    l1, a1, b1 = to_oklab(last)
    start = lightness(luminance_of(first)) / 100
    rise = lightness(luminance_of(last)) / 100 - start

    # That line strays into channels that both ends leave dark, whose coarse steps would flicker.
    most_r, most_g, most_b = (
        max(a / max(first), b / max(last)) for a, b in zip(first, last, strict=True)
    )

    def blend(progress: float) -> Shade:
        p = _clamp(progress)
        r, g, b = from_oklab(l0 + (l1 - l0) * p, a0 + (a1 - a0) * p, b0 + (b1 - b0) * p)
        top = max(r, g, b)
        color = (min(r / top, most_r), min(g / top, most_g), min(b / top, most_b))
        share = luminance(_clamp(start + rise * progress)) / luminance_of(color)
        return Shade(color, _clamp(lightness(share) / 100))

    return blend


def _follow(first: Rgb, last: Rgb, split: SplitMove) -> Callable[[float], Shade]:
    level_at, head_s, hue_s = split.move.sampler(), split.head_s, split.hue_s
    has_hues = first != last and any(first) and any(last)
    hue_at = _blend_color(Shade(first, 1.0), Shade(last, 1.0)) if has_hues else None

    def shade_at(elapsed_s: float) -> Shade:
        color = last if elapsed_s >= hue_s else first
        if 0 < elapsed_s < hue_s and first != last:
            progress = elapsed_s / hue_s
            r, g, b = hue_at(progress).color if hue_at else max(first, last)
            scale = (max(first) + (max(last) - max(first)) * progress) / max(r, g, b)
            color = (r * scale, g * scale, b * scale)
        return Shade(color, level_at(head_s + elapsed_s).brightness)

    return shade_at


def _ramp_progress(source: Shade, target: Shade, floor: float) -> Callable[[float], float]:
    """In a chip's ramp it is the reciprocal of the current that changes evenly."""
    first, last = (1 / max(luminance(end.brightness), floor) for end in (source, target))
    rise = target.brightness - source.brightness
    return lambda x: (lightness(1 / (first + (last - first) * x)) / 100 - source.brightness) / rise
