"""What all strips of pixels on SPI share. A family adds only the bytes on the wire."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import ClassVar

from ledd import units
from ledd.errors import InvalidError
from ledd.light.mixing import PRIMARIES
from ledd.light.motion import Segment, Shade, Traits, held_for_ever
from ledd.light.perception import lightness
from ledd.light.track import Emissions
from ledd.outputs.chip import ENABLE, SLACK_MA, Chip, SettingError
from ledd.outputs.ops import Pause, Transfer
from ledd.outputs.output import AnyOutput, Planner, Setup, Update, Wiring
from ledd.outputs.stepped import FINE_FRAME_GAP_S
from ledd.outputs.strip.budget import Demand, Limit, ceiling_of
from ledd.outputs.strip.planning import Frame, StripPlanner, planner_for
from ledd.outputs.strip.wiring import CHANNEL_MA, COLORS, LEVEL_MA, TOP, StripWiring
from ledd.text import quote
from ledd.yamlfile.keys import Key, Keys

MAX_PIXELS = 300
DEFAULT_TOTAL_MA = 500.0
_POWER_UP_S = 0.01
_FRAMES_KEPT = 400  # enough for a wheel


def _pixel_count(text: str) -> int:
    if not 1 <= (count := units.integer(text)) <= MAX_PIXELS:
        raise InvalidError(f"a strip has 1 to {MAX_PIXELS} pixels, not {count}")
    return count


def parse_order(text: str) -> str:
    if sorted(order := text.strip().lower()) not in (sorted("rgb"), sorted("rgbw")):
        raise InvalidError(
            f"{quote(text)} is no order of colours; write r, g and b once each, and w if the "
            "pixels have a white LED, as in grb or grbw"
        )
    return order


def _demand(segment: Segment) -> Demand:
    shape, (color, brightness) = segment.move.shape, segment.move.target
    if not shape:
        return Demand(segment.most())
    shape = shape._replace(phase=0.0) if shape.period_s else shape  # one planner for the whole pass
    return Demand(segment.most(), shape, Shade(color, brightness * segment.dimmer))


def _fixes_shares(segments: Sequence[Segment]) -> bool:
    """Whether one is steady or plays a pattern, and so must not follow its neighbours' fades."""
    return any((x.still or x.peak) and any(x.most()) for x in segments)


class Strip(Chip[Frame, bytes]):
    """What is known of it is every level that was sent, in the order of the wire."""

    CHANNELS = COLORS
    SPI_HZ = 3_000_000
    SETTINGS: ClassVar[Keys] = {
        "pixels": Key(f"How many it has, up to {MAX_PIXELS}.", _pixel_count, example="12"),
        "order": Key(
            "The colours on the wire, as in rgb or grbw. Default: the chip's.", parse_order
        ),
        "max_total_current": Key(
            f"The limit of all pixels together. Default {DEFAULT_TOTAL_MA:g}mA.", units.milliamps
        ),
    }
    PINS: ClassVar[Mapping[str, str]] = {ENABLE: "A line that powers the pixels."}

    ORDER: ClassVar[str]
    IS_TIMED: ClassVar[bool] = False  # the pixels have no clock line, and measure each pulse

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.pixels: int = self.settings["pixels"]
        self.order: str = self.settings.setdefault("order", self.ORDER)
        self.settings["chip"] = setup.model
        self.channels, self.led_count = COLORS[: len(self.order)], self.pixels * len(self.order)
        self.total_ma = self.settings.get("max_total_current", DEFAULT_TOTAL_MA)
        self._budget = int(self.total_ma / LEVEL_MA + 1e-6)
        if self._budget < self.led_count:
            raise SettingError(
                "max_total_current",
                f"{self.total_ma:g} mA is below {self.led_count * LEVEL_MA + 0.005:.2f} mA, which "
                "these pixels draw at their lowest level; a bare number is mA",
            )
        self._lights = tuple(light for light in setup.lights if isinstance(light, StripWiring))
        self._slots = ["rgbw".index(letter) for letter in self.order]
        self.frame_bytes = len(self.encode(bytes(self.led_count)))
        self.frame_gap_s = max(FINE_FRAME_GAP_S, 8 * self.frame_bytes / self.SPI_HZ)
        self._emissions = lru_cache(maxsize=1)(super().emissions)  # each light asks for them all

    @abstractmethod
    def encode(self, levels: bytes) -> bytes:
        """One whole transfer."""

    def wiring(
        self, pixels: tuple[int, ...], balance: tuple[float, ...], full_scale_ma: float
    ) -> Wiring:
        width = len(self.channels)
        primaries = tuple(PRIMARIES[color] for color in COLORS) if width == len(COLORS) else ()
        components = tuple((n,) for n in range(width))
        return StripWiring(components, (*balance, 1.0)[:width], full_scale_ma, primaries, pixels)

    def full_scale_ma(self, limit_ma: float | None) -> float:
        """A pixel sets its own peak current, so the limit is that of the mean."""
        if limit_ma is None or limit_ma >= CHANNEL_MA:
            return CHANNEL_MA
        if limit_ma < LEVEL_MA:
            raise InvalidError(f"{limit_ma:g} mA is below a pixel's lowest, {LEVEL_MA:.3g} mA")
        return int((limit_ma + SLACK_MA) / LEVEL_MA) * CHANNEL_MA / TOP

    def traits(self, light: Wiring) -> Traits:
        assert isinstance(light, StripWiring)
        return Traits(pixels=len(light.pixels), limit=Limit(light, self._budget))

    def limits(self, asked: Iterable[Segment]) -> list[Limit]:
        """They ignore dimmers, so that a dimmer scales what would show without it."""
        if not self._lights[1:]:
            return [Limit(light, self._budget) for light in self._lights]
        segments = [segment._replace(dimmer=1.0) for segment in asked]
        if not _fixes_shares(segments):  # then a fade gives up its current as it goes
            segments = [held_for_ever(segment.move.target) for segment in segments]
        ceiling = ceiling_of(self._budget, self._lights, map(_demand, segments))
        return [Limit(light, self._budget, ceiling) for light in self._lights]

    def settle(self, emissions: Emissions) -> Frame:
        demands = tuple(map(Demand, emissions))
        return StripPlanner(self, self._budget, self._lights, demands).settle(emissions)

    def white_brightness(self) -> float:
        """How bright all its lights can be together in white, as far as the budget limits that."""
        white = ((1.0, 1.0, 1.0),) * len(self.lights)
        if sum(sum(x.asked_levels(white[0])) * len(x.pixels) for x in self._lights) <= self._budget:
            return 1.0
        return lightness(min(map(max, self.emissions_of(self.settle(white))))) / 100

    def planner(self, segments: Sequence[Segment]) -> Planner:
        """Fades alone share the budget afresh in each frame, so that none begins with a jump."""
        if _fixes_shares(segments):
            return planner_for(self, self._budget, self._lights, tuple(map(_demand, segments)))
        return self

    @cached_property
    def _in_wire_order(self) -> Callable[[bytes], Sequence[int]]:
        """Takes the lights' levels one after another, and then one dark pixel."""
        named = (pixel for light in self.lights for pixel in light.pixels)
        starts = {pixel: n * len(self.order) for n, pixel in enumerate(named)}
        dark = len(starts) * len(self.order)
        return itemgetter(
            *(starts.get(n, dark) + x for n in range(self.pixels) for x in self._slots)
        )

    def _levels(self, frame: Frame) -> bytes:
        width = len(self.order)
        parts = [
            part * len(light.pixels) if len(part) == width else part
            for part, light in zip(frame, self.lights, strict=True)
        ]
        return bytes(self._in_wire_order(b"".join(parts) + bytes(width)))

    @lru_cache(maxsize=_FRAMES_KEPT)  # noqa: B019 (strips are kept anyway, by make_chip)
    def _reach(self, frame: Frame) -> Update:
        """A pattern's frames come round again, and encoding is much of what one costs."""
        return Update((Transfer(self.encode(levels := self._levels(frame))),), levels)

    def _covering(self, led_count: int, frame: Frame) -> Update:
        """Pixels that a reload has taken off the strip go dark."""
        if led_count <= self.led_count:
            return self._reach(frame)
        levels = self._levels(frame)
        return Update([Transfer(self.encode(levels.ljust(led_count, b"\0")))], levels)

    def first_update(self, before: AnyOutput | None, frame: Frame) -> Update:
        ops, levels, _ = self._covering(before.led_count if isinstance(before, Strip) else 0, frame)
        return Update([Pause(_POWER_UP_S), *ops] if self.setup.pins else ops, levels)

    def update(self, known: bytes | None, age_s: float, frame: Frame) -> Update:
        if known is None:
            return self.first_update(None, frame)
        update = self._covering(len(known), frame)
        return Update((), known) if update.known == known else update

    def refresh(self, known: bytes, age_s: float, frame: Frame) -> Update:
        update = self.update(known, age_s, frame)
        return update if update.ops else self._reach(frame)

    def currents_ma(self, known: bytes, age_s: float) -> Sequence[float]:
        levels, width = bytearray(self.led_count), len(self.order)
        if len(known) == len(levels):  # or else it is from before a reload
            for slot, color in enumerate(self._slots):
                levels[color::width] = known[slot::width]
        return [level * CHANNEL_MA / TOP for level in levels]

    def emissions(self, known: bytes, age_s: float) -> Emissions:
        return self._emissions(known, 0.0)

    def emissions_of(self, frame: Frame) -> Emissions:
        return self.emissions(self._levels(frame), 0.0)

    def identifiable(self) -> dict[str, int]:
        """A colour stands for that LED of pixel 0, and a number for that pixel in white."""
        return {name: n for n, name in enumerate((*self.channels, *map(str, range(self.pixels))))}

    def one_channel(self, channel: int, share: float) -> tuple["Strip", Frame]:
        pixel = max(0, channel - len(self.channels))
        least_ma = min([light.full_scale_ma for light in self.lights], default=CHANNEL_MA)
        alone = self.wiring((pixel,), (1.0, 1.0, 1.0), least_ma)
        output = type(self)(self.setup._replace(lights=(alone,)))
        r, g, b = (share * part for part in PRIMARIES[COLORS[min(channel, 3)]])
        return output, output.settle(((r, g, b),))
