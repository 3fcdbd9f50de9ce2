"""Carries out ops on the bus and pins of one chip. It blocks, so it runs on the chip's queue."""

import logging
import math
from collections.abc import Hashable, Iterable
from contextlib import suppress

from ledd.board.model import DriverConfig, KernelLed
from ledd.errors import HardwareError, TriggerError
from ledd.hardware.backend import Backend, I2cPart, LedPart, Part, PinPart, Shortfall
from ledd.light.triggers import Trigger, explain_missing
from ledd.outputs.ops import (
    Drive,
    Duty,
    Op,
    Pause,
    Restore,
    Send,
    SetLevels,
    SetTrigger,
    Verify,
    Write,
)
from ledd.outputs.output import Channel

log = logging.getLogger(__name__)


def _close(part: Part) -> None:
    with suppress(Exception):  # it is given up either way, and the others must still be closed
        part.close()


class Link:
    """The open devices of one driver. It runs ops and knows nothing of frames or retries."""

    def __init__(self, backend: Backend) -> None:
        self.writes = 0
        self.found: tuple[Channel, ...] = ()  # what its kernel LEDs have turned out to be
        self._backend = backend
        self._leds: dict[str, LedPart] = {}
        self._i2c: I2cPart | None = None
        self._pins: dict[str, PinPart] = {}
        self._gap_s = 0.0
        self._logged_as = ""  # the driver's name, if writes are logged
        self._free_at_s = -math.inf
        self._quickest_s = math.inf

    def open(self, driver: DriverConfig) -> None:
        """Open whatever is not open. Lines stay held, since a released one may revert."""
        self._gap_s = driver.output.COMMAND_GAP_S
        self._logged_as = driver.name if log.isEnabledFor(logging.DEBUG) else ""
        if driver.connection.bus and not self._i2c:
            self._i2c = self._backend.open_i2c(driver)
        pins = dict(driver.connection.pins)
        for key, high in driver.output.idle_levels().items():
            if key in self._pins:
                self._drive(key, high)  # a failure may have left it anywhere
            elif (pin := pins.get(key)) and not isinstance(pin, KernelLed):
                self._pins[key] = self._backend.open_pin(driver, key, pin, high)
        self._open_leds(driver)

    def _open_leds(self, driver: DriverConfig) -> None:
        self._close_leds()
        failures = []
        for key, pin in driver.connection.pins:
            try:
                if isinstance(pin, KernelLed):
                    self._leds[key] = self._backend.open_led(driver, key, pin)
            except HardwareError as error:
                failures.append(error)
        if failures:
            for led in self._leds.values():  # or the light's other colours would be stuck
                with suppress(HardwareError):
                    self.writes += led.restore()
            raise failures[0]
        self.found = tuple(
            Channel(key, color or key, top)
            for key, led in self._leds.items()
            for color, top in led.channels
        )

    @property
    def kernel_levels(self) -> tuple[int, ...]:
        """What its kernel LEDs showed in the kernel's hands. The event loop reads this too."""
        return tuple(level for led in [*self._leds.values()] for level in led.kernel_levels)

    @property
    def waits(self) -> bool:
        return any(led.waits for led in self._leds.values())

    def shortfall(self) -> Shortfall:
        """Of all its LEDs together. The event loop calls this too."""
        each = [led.shortfall() for led in [*self._leds.values()]]
        why = next((why for why, _ in each if why), "")
        return Shortfall(why, any(is_dark for _, is_dark in each))

    def _close_leds(self) -> None:
        while self._leds:
            _close(self._leds.popitem()[1])

    def run(self, ops: Iterable[Op]) -> None:
        """The usual ops come first, and take no further call."""
        now_s, i2c = self._backend.time, self._i2c
        for op in ops:
            if self._logged_as:
                text = f"Send({op.value:#04x})" if isinstance(op, Send) else op
                log.debug("write to %s: %s", self._logged_as, text)
            if type(op) is Send:
                assert i2c
                # The transfer's own time counts towards the gap, so a 100 kHz bus never waits.
                if (start_s := now_s()) < self._free_at_s:
                    self._backend.sleep(self._free_at_s - start_s)
                    start_s = now_s()
                i2c.send(op.value)
                if (end_s := now_s()) - start_s < self._quickest_s:
                    self._quickest_s = end_s - start_s
                self._free_at_s = end_s + self._gap_s - self._quickest_s
                self.writes += 1
            elif type(op) is SetLevels:
                self.writes += self._leds[op.pin].set_levels(op.levels)
            else:
                self.writes += self._run_other(op)

    def _run_other(self, op: Op) -> int:
        """Returns how many writes it took."""
        if isinstance(op, SetTrigger):
            return self._leds[op.pin].set_trigger(op.levels, op.trigger)
        if isinstance(op, Restore):
            return self._leds[op.pin].restore()
        if isinstance(op, Write):
            assert self._i2c
            self._i2c.write(op.register, op.value)
        elif isinstance(op, Drive | Duty):
            self._drive(op.pin, op.high if isinstance(op, Drive) else op.high_share)
        elif isinstance(op, Pause):
            self._backend.sleep(op.duration_s)
        elif isinstance(op, Verify):
            self._verify(op)
        return int(isinstance(op, Write | Drive | Duty))

    def _drive(self, key: str, high_share: float) -> None:
        try:
            self._pins[key].drive(high_share)
        except HardwareError:
            _close(self._pins.pop(key))
            raise

    def _verify(self, op: Verify) -> None:
        assert self._i2c
        found = self._i2c.read(op.register) & op.mask
        if found != op.value:
            raise HardwareError(
                f"register {op.register} reads back {found:#04x}, not {op.value:#04x}; "
                "is another chip at this address?",
                transient=True,
            )

    def find_missing(self, triggers: Iterable[Trigger]) -> dict[Hashable, TriggerError]:
        """Those that one of the LEDs lacks, and what to do about each."""
        return {
            trigger: TriggerError(explain_missing(trigger.name, names), may_pass=True)
            for names in [led.triggers() for led in self._leds.values()]
            for trigger in triggers
            if names and trigger.name not in names
        }

    def retake(self, asked: bool) -> None:
        for led in self._leds.values():
            self.writes += led.retake(asked)

    def close_vanished(self) -> bool:
        """Close the parts whose device has gone, and say whether there were any."""
        gone = [key for key, pin in self._pins.items() if not pin.is_present()]
        for key in gone:
            _close(self._pins.pop(key))
        if self._i2c and not self._i2c.is_present():
            self.close_i2c()
            return True
        return bool(gone) or not all(led.is_present() for led in self._leds.values())

    def close_i2c(self) -> None:
        if self._i2c:
            _close(self._i2c)
        self._i2c, self._quickest_s, self._free_at_s = None, math.inf, -math.inf

    def close(self) -> None:
        self.close_i2c()
        self._close_leds()
        while self._pins:
            _close(self._pins.popitem()[1])
