"""NCP5008 and NCP5009: a boost converter for one LED string, on GPIO (onsemi NCP5008/D).

Currents are the inductor's peak, which the light is taken to follow.
"""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from ledd import units
from ledd.errors import InvalidError
from ledd.light.motion import Traits
from ledd.light.perception import lightness, luminance
from ledd.light.track import Emissions
from ledd.outputs.chip import (
    PWM,
    PWM_HZ,
    SLACK_MA,
    TOTAL_SETTING,
    Chip,
    SettingError,
    check_resistor,
    too_low,
)
from ledd.outputs.ops import Drive, Duty, Op, Pause
from ledd.outputs.output import Setup, Update, Wiring
from ledd.outputs.stepped import FINE_FRAME_GAP_S, nearest_level
from ledd.text import unknown
from ledd.yamlfile.keys import Key, Keys

CS, CLOCK, LOCAL = "cs", "clock", "local"
REFERENCE_V = 1.24
GAIN = 746
RREF_RANGE_OHM = (19_100, 496_000)  # 65 to 2.5 µA
TOP_LEVEL = 7
CS_LOW_S = 250e-9
SETTLING_S = 100e-6
MOST_SETTLED_HZ = 1000
PWM_LEVELS = 255  # evenly spaced to the eye


def _mode(text: str) -> str:
    mode = text.strip().lower()
    if mode not in ("remote", "local"):
        raise InvalidError(unknown("mode", text, ("remote", "local")))
    return mode


class Ncp5008(Chip[int, int]):
    """A frame is the number of a level."""

    MODELS = ("ncp5008", "ncp5009")
    CHANNELS = ("LED",)
    BACKLIGHT = True
    SETTINGS: ClassVar[Keys] = {
        "rref": Key("The reference resistor, 19.1k to 496k. Default 30k.", units.ohms),
        "mode": Key("Default remote.", _mode, choices=("remote", "local")),
        **TOTAL_SETTING,
    }
    PINS: ClassVar[Mapping[str, str]] = {
        CS: "The line to CS.",
        CLOCK: "The line to CLOCK, in remote mode.",
        LOCAL: "The line to LOCAL, unless that is strapped.",
        PWM: "In local mode, a kernel PWM that drives CS.",
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        rref_ohm = self.settings.get("rref", 30_000)
        check_resistor("rref", rref_ohm, *RREF_RANGE_OHM)
        self._remote = self.settings.get("mode", "remote") == "remote"
        self._check_pins()
        self._unit_ma: float = REFERENCE_V / rref_ohm * GAIN * 1000
        if self._remote:
            shares = [0.0, *(n + 0.5 for n in range(1, TOP_LEVEL + 1))]
        elif PWM in setup.pins:
            least = CS_LOW_S * self.settings.get(PWM_HZ, 1000.0)  # of a pulse, and of a gap
            even = (luminance(n / PWM_LEVELS) for n in range(1, PWM_LEVELS))
            shares = sorted({0.0, *(min(1 - least, max(least, share)) for share in even), 1.0})
            self.frame_gap_s = FINE_FRAME_GAP_S
        else:
            shares = [0.0, 1.0]
        self._levels_ma: list[float] = [share * self._unit_ma for share in shares]
        self._least_peak_ma = self._levels_ma[1 if self._remote else -1]
        self.total_ma = self._total_setting_ma(self._least_peak_ma, 400.0)

    def warnings(self) -> dict[str, str]:
        frequency_hz = self.settings.get(PWM_HZ, 0.0)
        if frequency_hz <= MOST_SETTLED_HZ:
            return {}
        lost = min(100, lightness(SETTLING_S * frequency_hz))
        return {
            PWM: f"the chip takes {SETTLING_S * 1e6:g} us to settle, so at {frequency_hz:g} Hz a "
            f"brightness under {lost:.0f}% may give little or no light; use 1kHz or less"
        }

    def _check_pins(self) -> None:
        pins = self.setup.pins
        if self._remote and PWM in pins:
            raise SettingError(PWM, "a PWM dims only in local mode; add 'mode: local'")
        if not self._remote and CLOCK in pins:
            raise SettingError(CLOCK, "local mode has no clock; remove it, or use 'mode: remote'")
        if PWM in pins and CS in pins:
            raise SettingError(CS, "the PWM drives CS, so no GPIO line can; remove 'cs'")
        for pin in (CS, CLOCK) if self._remote else () if PWM in pins else (CS,):
            if pin not in pins:
                raise SettingError(pin, f"missing; add '{pin}: {{chip: gpiochip0, line: N}}'")

    def full_scale_ma(self, limit_ma: float | None) -> float:
        if limit_ma is not None and limit_ma + SLACK_MA < self._least_peak_ma:
            raise too_low(
                limit_ma, self._least_peak_ma, " in the inductor; a larger rref lowers it"
            )
        most_ma = min(self.total_ma, limit_ma or self.total_ma) + SLACK_MA
        return max(level_ma for level_ma in self._levels_ma if level_ma <= most_ma)

    def traits(self, light: Wiring) -> Traits:
        levels = self._levels_ma.index(light.full_scale_ma)
        return Traits(mono=True, few_levels=levels if levels <= TOP_LEVEL else 0)

    def idle_levels(self) -> dict[str, bool]:
        # CS first: with LOCAL low, a floating CS could light the string.
        return {CS: True, PWM: True, CLOCK: False, LOCAL: self._remote}

    def settle(self, emissions: Emissions) -> int:
        (asked_ma,) = self.asked_ma(emissions)
        if not asked_ma:
            return 0
        return max(1, nearest_level(self._levels_ma, asked_ma, self.lights[0].full_scale_ma))

    def currents_ma(self, known: int, age_s: float) -> Sequence[float]:
        return [self._levels_ma[known]]

    def update(self, known: int | None, age_s: float, frame: int) -> Update:
        ops: list[Op]
        if frame == known:
            ops = []
        elif self._remote:
            pulse: list[Op] = [Drive(CLOCK, True), Drive(CLOCK, False)]
            ops = [Drive(CS, False), *(pulse * frame or [Pause(CS_LOW_S)]), Drive(CS, True)]
        elif PWM in self.setup.pins:
            ops = [Duty(1 - self._levels_ma[frame] / self._unit_ma)]  # CS is active low
        else:
            ops = [Drive(CS, not frame)]
        return Update(ops, frame)


FAMILY = Ncp5008
