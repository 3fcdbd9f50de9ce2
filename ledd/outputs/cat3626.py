"""CAT3626: six current sinks in three pairs, on I2C (onsemi datasheet CAT3626/D)."""

from collections.abc import Collection, Mapping, Sequence
from typing import ClassVar, NamedTuple

from ledd import units
from ledd.errors import InvalidError
from ledd.light.track import Emissions
from ledd.outputs.chip import ENABLE, SLACK_MA, TOTAL_SETTING, Chip, too_low
from ledd.outputs.ops import Drive, Op, Pause, Verify, Write
from ledd.outputs.output import Setup, Update
from ledd.outputs.stepped import nearest_level
from ledd.yamlfile.keys import Key, Keys

REG_ENABLE = 3
REGISTER_MASK = 0x3F
UNIT_MA = 0.5
PIN_RATING_MA = 32.0
DEFAULT_LIMIT_MA = 20.0  # no resistor protects the LEDs
SLOTS = 16  # in a dither period
DITHER_RANGE_HZ = (50, 500)
WAKE_S = 0.001

_LEVELS_MA = [UNIT_MA * n for n in range(65)]
_DITHERED_LEVELS_MA = [UNIT_MA * n / SLOTS for n in range(SLOTS)] + _LEVELS_MA[1:]


class Frame(NamedTuple):
    """What the six channels show at one moment."""

    codes: tuple[int, ...]  # for each pair
    slots: tuple[int, ...]  # for each channel: how much of a dither period it is enabled


class Known(NamedTuple):
    """What the chip was last sent."""

    frame: Frame
    registers: tuple[int, ...] | None  # None while EN is low
    next_slot: int = 0


def _dither_hz(text: str) -> float:
    value_hz = 0.0 if units.is_off(text) else units.hertz(text)
    low_hz, high_hz = DITHER_RANGE_HZ
    if value_hz and not low_hz <= value_hz <= high_hz:
        raise InvalidError(f"{value_hz:g} Hz is outside {low_hz} to {high_hz} Hz")
    return value_hz


def _currents_ma(frame: Frame) -> list[float]:
    return [
        (frame.codes[channel // 2] + 1) * UNIT_MA * slots / SLOTS
        for channel, slots in enumerate(frame.slots)
    ]


def _pair_is_on(enabled: int, pair: int) -> bool:
    return bool(enabled >> 2 * pair & 3)


def _verify(registers: Sequence[int]) -> list[Op]:
    return [Verify(register, value, REGISTER_MASK) for register, value in enumerate(registers)]


class Cat3626(Chip[Frame, Known]):
    """Three pairs of current sinks on I2C. Switching a channel quickly adds levels."""

    MODELS = ("cat3626",)
    CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")
    ADDRESSES: ClassVar[Mapping[str, int]] = {"cat3626": 0x66}
    SETTINGS: ClassVar[Keys] = {
        **TOTAL_SETTING,
        "dither": Key("Dims below 0.5 mA by switching at 50 to 500 Hz. Default off.", _dither_hz),
    }

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        used = sum(len(light.channels) for light in self.lights)
        self.total_ma = self._total_setting_ma(UNIT_MA * max(1, used), 6 * PIN_RATING_MA)
        self._dither_hz: float = self.settings.get("dither", 0.0)
        self._levels_ma = _DITHERED_LEVELS_MA if self._dither_hz else _LEVELS_MA
        self._full_ma = {c: light.full_scale_ma for light in self.lights for c in light.channels}

    def full_scale_ma(self, limit_ma: float | None) -> float:
        limit_ma = DEFAULT_LIMIT_MA if limit_ma is None else min(limit_ma, PIN_RATING_MA)
        if limit_ma < UNIT_MA:
            raise too_low(limit_ma, UNIT_MA)
        return (limit_ma + SLACK_MA) // UNIT_MA * UNIT_MA

    def settle(self, emissions: Emissions) -> Frame:
        asked_ma = self.asked_ma(emissions)
        given_ma = [0.0] * len(asked_ma)
        for light in self.lights:
            peak_ma = max(asked_ma[channel] for channel in light.channels)
            # A colour too dim for the chip is raised as a whole, which keeps most of its hue.
            lift = max(1.0, self._levels_ma[1] / peak_ma) if peak_ma else 0.0
            for channel in light.channels:
                level = nearest_level(
                    self._levels_ma, asked_ma[channel] * lift, light.full_scale_ma
                )
                given_ma[channel] = self._levels_ma[level]
        codes, slots = [], []
        for pair in range(3):
            lit = [channel for channel in (2 * pair, 2 * pair + 1) if given_ma[channel]]
            limit_ma = min((self._full_ma[channel] for channel in lit), default=UNIT_MA)
            pair_ma = min(limit_ma, max([UNIT_MA, *(given_ma[channel] for channel in lit)]))
            codes.append(round(pair_ma / UNIT_MA) - 1)
            for channel_ma in given_ma[2 * pair : 2 * pair + 2]:
                if pair_ma == UNIT_MA:
                    slots.append(min(SLOTS, round(channel_ma / UNIT_MA * SLOTS)))
                else:
                    slots.append(SLOTS if channel_ma else 0)
        return self._within_total(codes, slots)

    def _within_total(self, codes: list[int], slots: list[int]) -> Frame:
        """Rounding up and shared pairs can pass the total: lower the pairs in proportion."""
        lit = [sum(map(bool, slots[2 * pair : 2 * pair + 2])) for pair in range(3)]
        first = list(codes)
        while sum((c + 1) * n for c, n in zip(codes, lit, strict=True)) * UNIT_MA > self.total_ma:
            codes[max(range(3), key=lambda p: (codes[p] / (first[p] + 1), codes[p]))] -= 1
        return Frame(tuple(codes), tuple(slots))

    def settle_within(self, peak: Frame, held: Collection[int], emissions: Emissions) -> Frame:
        free = self.settle(emissions)
        codes = [
            most if 2 * pair in held or 2 * pair + 1 in held else min(code, most)
            for pair, (code, most) in enumerate(zip(free.codes, peak.codes, strict=True))
        ]
        slots = [
            most if channel in held or (asked and codes[channel // 2]) else min(asked, most)
            for channel, (asked, most) in enumerate(zip(free.slots, peak.slots, strict=True))
        ]
        return Frame(tuple(codes), tuple(slots))

    def unattended(self, frame: Frame) -> Frame:
        return Frame(frame.codes, tuple(SLOTS if slots else 0 for slots in frame.slots))

    def currents_ma(self, known: Known, age_s: float) -> Sequence[float]:
        return _currents_ma(known.frame)

    def refresh(self, known: Known, age_s: float, frame: Frame) -> Update:
        # This chip can be read. A mismatch fails the update, and the retry rewrites everything.
        update = self.update(known, age_s, frame)
        return update._replace(ops=[*_verify(known.registers or ()), *update.ops])

    def update(self, known: Known | None, age_s: float, frame: Frame) -> Update:
        dithers = any(0 < slots < SLOTS for slots in frame.slots)
        slot = known.next_slot if known and dithers else 0
        enabled = sum(1 << channel for channel, slots in enumerate(frame.slots) if slots > slot)
        has_pin = ENABLE in self.setup.pins
        sleeps = has_pin and not any(frame.slots)
        ops: list[Op] = []
        if known and known.registers is None and sleeps:
            return Update(ops, known)
        if known and known.registers:
            registers = known.registers
        else:
            if has_pin:
                ops += [Drive(ENABLE, True), Pause(WAKE_S)]
            registers = (*frame.codes, 0)
            ops.append(Write(REG_ENABLE, 0))
            ops += [Write(pair, code) for pair, code in enumerate(frame.codes)]
            if known is None:
                ops += _verify(registers)
        registers = self._change(ops, registers, frame.codes, enabled)
        if sleeps:
            return Update([*ops, Drive(ENABLE, False)], Known(frame, None))
        if not dithers:
            return Update(ops, Known(frame, registers))
        edge = min((slots for slots in frame.slots if slots > slot), default=SLOTS)
        again_s = (edge - slot) / SLOTS / self._dither_hz
        return Update(ops, Known(frame, registers, edge % SLOTS), again_s)

    @staticmethod
    def _change(
        ops: list[Op], old: tuple[int, ...], codes: tuple[int, ...], enabled: int
    ) -> tuple[int, ...]:
        """Currents that cannot brighten anything come first, then RegEn once, then the rest."""
        new = [codes[pair] if _pair_is_on(enabled, pair) else old[pair] for pair in range(3)]
        rising = []
        for pair, code in enumerate(new):
            if code > old[pair] and _pair_is_on(old[REG_ENABLE], pair):
                rising.append(Write(pair, code))
            elif code != old[pair]:
                ops.append(Write(pair, code))
        if enabled != old[REG_ENABLE]:
            ops.append(Write(REG_ENABLE, enabled))
        ops += rising
        return (*new, enabled)


FAMILY = Cat3626
