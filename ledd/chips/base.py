"""What every chip family provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from ledd.chips.ops import Op
from ledd.errors import InvalidError
from ledd.light.motion import Traits
from ledd.light.perception import Rgb
from ledd.light.track import Emissions, Track

F = TypeVar("F")  # a frame: one state that the chip can be put in
K = TypeVar("K")  # what is known of the chip's registers

ENABLE = "enable"
PWM = "pwm"
SLACK_MA = 1e-9  # rounding must not put a current that equals its limit over it


class Wiring(NamedTuple):
    """One light, as its chip sees it."""

    components: tuple[tuple[int, ...], ...]  # channel numbers: one tuple, or red, green and blue
    balance: tuple[float, ...]
    full_scale_ma: float

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(channel for component in self.components for channel in component)

    def emission(self, currents_ma: Sequence[float]) -> Rgb:
        """The colour that the chip's currents give this light."""
        shares = [
            max(currents_ma[channel] for channel in component) / (balance * self.full_scale_ma)
            for component, balance in zip(self.components, self.balance, strict=True)
        ]
        r, g, b = shares if len(shares) == 3 else shares * 3
        return r, g, b


class Setup(NamedTuple):
    """All that the board file says of a chip, except where it is connected."""

    model: str
    settings: tuple[tuple[str, Any], ...] = ()
    pins: frozenset[str] = frozenset()
    lights: tuple[Wiring, ...] = ()


class Update(NamedTuple):
    ops: Sequence[Op]
    known: Any  # once the ops are through
    again_s: float | None = None  # the same frame needs more ops after this long


class SettingError(InvalidError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Chip(ABC, Generic[F, K]):
    """A chip's limits, its levels, and the ops that reach them. It does no I/O and has no state."""

    CHANNELS: ClassVar[tuple[str, ...]]
    ADDRESSES: ClassVar[Mapping[str, int]] = {}  # by model; empty for a chip without I2C
    SETTINGS: ClassVar[Mapping[str, Callable[[str], Any]]]  # board-file keys and their parsers
    PINS: ClassVar[tuple[str, ...]] = (ENABLE,)  # board-file keys that name a line or a PWM
    COMMAND_GAP_S: ClassVar[float] = 0.0

    total_ma: float

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.lights = setup.lights
        self.settings: dict[str, Any] = dict(setup.settings)

    @abstractmethod
    def full_scale_ma(self, limit_ma: float | None) -> float:
        """The highest channel current whose peak is within the limit and the pin's rating."""

    @abstractmethod
    def settle(self, emissions: Emissions) -> F:
        """The nearest frame within every limit."""

    @abstractmethod
    def plan(self, track: Track) -> Iterator[tuple[float, F]]:
        """Frames and their times, from 0. Each is worked out only when it is asked for."""

    @abstractmethod
    def update(self, known: K | None, age_s: float, frame: F) -> Update:
        """The ops that reach `frame`. `known` is `age_s` old, or None when nothing is known."""

    @abstractmethod
    def currents_ma(self, known: K, age_s: float) -> Sequence[float]:
        """Each channel's mean current."""

    def refresh(self, known: K, age_s: float, frame: F) -> Update | None:
        """Like `update`, for a chip that may have lost its registers. None means 'not now'."""
        return self.update(None, 0.0, frame)

    def unattended(self, frame: F) -> F:
        """The nearest frame that holds without further ops."""
        return frame

    def idle_levels(self) -> dict[str, bool]:
        """The level of each pin from the moment it is requested, in the order of requesting."""
        return {ENABLE: True}

    def traits(self, light: Wiring) -> Traits:
        return Traits(mono=len(light.components) == 1)

    def asked_ma(self, emissions: Emissions) -> list[float]:
        """The mean current that each channel should carry, scaled to the chip's total."""
        asked_ma = [0.0] * len(self.CHANNELS)
        for (components, balances, full_ma), emission in zip(self.lights, emissions, strict=True):
            for component, balance, share in zip(components, balances, emission, strict=False):
                for channel in component:
                    asked_ma[channel] = share * balance * full_ma
        total_ma = sum(asked_ma)
        if total_ma > self.total_ma:
            return [ma * self.total_ma / total_ma for ma in asked_ma]
        return asked_ma

    def _total_setting_ma(self, least_ma: float, rating_ma: float) -> float:
        total_ma: float = self.settings.get("max_total_current", rating_ma)
        if not least_ma <= total_ma <= rating_ma:
            raise SettingError(
                "max_total_current",
                f"{total_ma:g} mA is outside {least_ma:.3g} to {rating_ma:g} mA, "
                f"the range of this {self.setup.model}",
            )
        return total_ma


def too_low(limit_ma: float, least_ma: float, advice: str = "") -> InvalidError:
    return InvalidError(
        f"{limit_ma:g} mA is below the chip's lowest peak current, {least_ma:.4g} mA{advice}"
    )


def check_resistor(key: str, value_ohm: float, least_ohm: float, most_ohm: float) -> None:
    if not least_ohm <= value_ohm <= most_ohm:
        advice = f"; did you mean {value_ohm:g}k?"
        raise SettingError(
            key,
            f"{value_ohm:.10g} ohm is outside {least_ohm / 1000:g}k to {most_ohm / 1000:g}k"
            + (advice if least_ohm <= value_ohm * 1000 <= most_ohm else ""),
        )
