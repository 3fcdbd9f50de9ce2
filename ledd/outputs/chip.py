"""What a driver chip adds to an output: currents and their limits, and its board-file keys."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

from ledd import units
from ledd.errors import InvalidError
from ledd.light.motion import Segment
from ledd.light.track import Emissions
from ledd.outputs.output import F, K, Output, Planner, Setup, Update, Wiring
from ledd.yamlfile.keys import Key, Keys

ENABLE = "enable"
PWM = "pwm"
PWM_HZ = "pwm_hz"  # a setting that comes from that pin
SLACK_MA = 1e-9  # rounding must not put a current that equals its limit over it
TOTAL_SETTING = {
    "max_total_current": Key("The limit of all channels' mean currents together.", units.milliamps)
}


class SettingError(InvalidError):
    """A value that the chip cannot take, and the board-file key that it came from."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Chip(Output[F, K]):
    """An output whose currents are known and limited."""

    MODELS: ClassVar[tuple[str, ...]]  # what `chip` may say
    CHANNELS: ClassVar[tuple[str, ...]]
    ADDRESSES: ClassVar[Mapping[str, int]] = {}  # by model; empty for a chip without I2C
    SPI_HZ: ClassVar[int] = 0  # 0 for a chip without SPI
    SETTINGS: ClassVar[Keys]
    # The keys that name a line or a PWM, and what each is for.
    PINS: ClassVar[Mapping[str, str]] = {ENABLE: "A line that enables or powers the chip."}

    BACKLIGHT: ClassVar[bool] = False  # the usual role of its lights

    total_ma: float

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.channels = self.CHANNELS
        self.led_count = len(self.CHANNELS)  # how many currents it has

    @abstractmethod
    def full_scale_ma(self, limit_ma: float | None) -> float:
        """The highest channel current whose peak is within the limit and the pin's rating."""

    @abstractmethod
    def currents_ma(self, known: K, age_s: float) -> Sequence[float]:
        """Each channel's mean current."""

    def warnings(self) -> dict[str, str]:
        """Warnings, by key."""
        return {}

    def emissions(self, known: K, age_s: float) -> Emissions:
        currents_ma = self.currents_ma(known, age_s)
        return tuple([light.emission(currents_ma) for light in self.lights])

    def idle_levels(self) -> dict[str, bool]:
        return {ENABLE: True}

    def one_channel(self, channel: int, share: float) -> tuple[Output[F, K], F]:
        light = next(light for light in self.lights if channel in light.channels)
        alone = Wiring(((channel,),), (1.0,), light.full_scale_ma)
        output = type(self)(self.setup._replace(lights=(alone,)))
        return output, output.settle(((share,) * 3,))

    def planner(self, segments: Sequence[Segment]) -> Planner:
        """The chip, unless a lit light must stay still beside the rest."""
        if len(segments) < 2 or all(segment.still for segment in segments):
            return self
        peaks = tuple([segment.most() for segment in segments])
        still = tuple([s.still and any(peak) for s, peak in zip(segments, peaks, strict=True)])
        if not any(still):
            return self
        from ledd.outputs.shared_current import hold_shared_current

        return hold_shared_current(self, peaks, still)

    def settle_within(self, peak: F, held: Collection[int], emissions: Emissions) -> F:
        """Like `settle`, but no channel passes `peak`, and the `held` ones stay at it."""
        return self.settle(emissions)

    def refresh(self, known: K, age_s: float, frame: F) -> Update | None:
        """Like `update`, for a chip that may have lost its registers. None means 'not now'."""
        return self.update(None, 0.0, frame)

    def asked_ma(self, emissions: Emissions) -> list[float]:
        """The mean current that each channel should carry, scaled to the chip's total."""
        asked_ma = [0.0] * len(self.CHANNELS)
        for (components, balances, full_ma, *_), emission in zip(
            self.lights, emissions, strict=True
        ):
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


AnyChip = Chip[Any, Any]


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
