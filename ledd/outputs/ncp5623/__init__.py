"""NCP5623, B and C: three current sinks on write-only I2C (onsemi NCP5623/D, NCP5623C/D)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import ClassVar

from ledd import units
from ledd.light.motion import Traits
from ledd.light.track import Emissions, Track
from ledd.outputs.chip import ENABLE, SLACK_MA, TOTAL_SETTING, Chip, check_resistor, too_low
from ledd.outputs.ncp5623 import registers
from ledd.outputs.ncp5623.choice import nearest
from ledd.outputs.ncp5623.levels import Levels
from ledd.outputs.ncp5623.registers import TOP_PWM, TOP_STEP, Frame
from ledd.outputs.ops import Pause
from ledd.outputs.output import Setup, Update, Wiring
from ledd.yamlfile.keys import Key, Keys

RBIAS_RANGE_OHM = (30_000, 200_000)
PIN_RATING_MA = 37.0
TOTAL_RATING_MA = {"ncp5623": 90.0, "ncp5623b": 75.0, "ncp5623c": 75.0}
POWER_UP_S = 0.002


class Ncp5623(Chip[Frame, Frame]):
    """Three PWMs under one shared current, which the chip can ramp by itself."""

    MODELS = tuple(TOTAL_RATING_MA)
    CHANNELS = ("LED1", "LED2", "LED3")
    ADDRESSES: ClassVar[Mapping[str, int]] = {"ncp5623": 0x38, "ncp5623b": 0x38, "ncp5623c": 0x39}
    SETTINGS: ClassVar[Keys] = {
        "rbias": Key("The resistor that sets every current, 30k to 200k. Default 48k.", units.ohms),
        **TOTAL_SETTING,
        "hardware_dimming": Key("Whether fades use the chip's ramps. Default true.", units.boolean),
    }
    COMMAND_GAP_S = 150e-6

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        rbias_ohm = self.settings.get("rbias", 48_000)
        check_resistor("rbias", rbias_ohm, *RBIAS_RANGE_OHM)
        self._step_ma: list[float] = [0.0]
        self._step_ma += [1440e3 / rbias_ohm / (31 - n) for n in range(1, TOP_STEP + 1)]
        self.total_ma = self._total_setting_ma(self._step_ma[1], TOTAL_RATING_MA[setup.model])
        self._levels = Levels(self._step_ma, self.lights, self.total_ma)

    def full_scale_ma(self, limit_ma: float | None) -> float:
        limit_ma = PIN_RATING_MA if limit_ma is None else min(limit_ma, PIN_RATING_MA)
        if limit_ma + SLACK_MA < self._step_ma[1]:
            raise too_low(limit_ma, self._step_ma[1], "; a larger rbias lowers it")
        return self._step_ma[self._levels.step_within(limit_ma)]

    def traits(self, light: Wiring) -> Traits:
        return super().traits(light)._replace(ramp_floor=self._step_ma[1] / light.full_scale_ma)

    def settle(self, emissions: Emissions) -> Frame:
        return nearest(self._levels, self._levels.goal(self.asked_ma(emissions)))

    def settle_within(self, peak: Frame, held: Collection[int], emissions: Emissions) -> Frame:
        unit_ma = self._step_ma[peak.step] / TOP_PWM
        asked = [max(1, round(ma / unit_ma)) if ma else 0 for ma in self.asked_ma(emissions)]
        pwm = [most if n in held else min(asked[n], most) for n, most in enumerate(peak.pwm)]
        return Frame(peak.step, tuple(pwm))

    def plan(self, track: Track) -> Iterator[tuple[float, Frame]]:
        from ledd.outputs.ncp5623.fades import plan_fade
        from ledd.outputs.ncp5623.ramps import Ramps

        emissions_at = track.sampler()
        ramps = Ramps(self._levels, may_overshoot=self.setup.model != "ncp5623")
        return plan_fade(
            self._levels,
            track,
            lambda time_s: self._levels.goal(self.asked_ma(emissions_at(time_s))),
            ramps if self.settings.get("hardware_dimming", True) else None,
        )

    def update(self, known: Frame | None, age_s: float, frame: Frame) -> Update:
        update = registers.change(known, frame)
        if known is None and ENABLE in self.setup.pins:
            return update._replace(ops=[Pause(POWER_UP_S), *update.ops])
        return update

    def refresh(self, known: Frame, age_s: float, frame: Frame) -> Update | None:
        if frame.ramp_to:
            return None
        safe_ma = min([self.total_ma / 3, *(light.full_scale_ma for light in self.lights)])
        return registers.rewrite(known, frame, self._levels.step_within(safe_ma))

    def currents_ma(self, known: Frame, age_s: float) -> Sequence[float]:
        return self._levels.currents_ma(known.step_after(age_s), known.pwm)


FAMILY = Ncp5623
