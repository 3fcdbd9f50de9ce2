"""Carries out ops on the bus and pins of one chip. It blocks, so it runs on the chip's queue."""

import logging
import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from ledd.board.model import DriverConfig, KernelLed
from ledd.errors import HardwareError, TriggerError
from ledd.hardware.backend import Backend, I2cPart, Part, PinPart, SpiPart
from ledd.light.triggers import Trigger
from ledd.outputs.ops import Drive, Duty, Op, Pause, Send, Transfer, Verify, Write
from ledd.outputs.output import Channel

Refusals = Mapping[Hashable, TriggerError]  # by trigger

log = logging.getLogger(__name__)


def close_part(part: Part) -> None:
    with suppress(Exception):  # it is given up either way, and the others must still be closed
        part.close()


class Link:
    """The open devices of one driver. It runs ops and knows nothing of frames or retries."""

    def __init__(self, backend: Backend) -> None:
        self.writes = 0
        self.found: tuple[Channel, ...] = ()  # what its devices have turned out to be
        self.wanted: tuple[Trigger, ...] = ()  # for `check` to look up; the event loop assigns it
        self.refused: Refusals = {}  # a change replaces it
        self._backend = backend
        self._i2c: I2cPart | None = None
        self._spi: SpiPart | None = None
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
        # Last, so that no data goes to unpowered pixels.
        if driver.connection.spi and not self._spi:
            self._spi = self._backend.open_spi(driver)

    def run(self, ops: Iterable[Op]) -> bool:
        """False if the kernel has refused a trigger. The usual op takes no further call."""
        now_s, i2c = self._backend.time, self._i2c
        for op in ops:
            if self._logged_as:
                self._log(op)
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
            elif type(op) is Transfer:
                assert self._spi
                self._spi.transfer(op.data)
                self.writes += 1
            else:
                self.writes += self._run_other(op)
        return True

    def _log(self, op: Op) -> None:
        text = f"Send({op.value:#04x})" if isinstance(op, Send) else op
        log.debug("write to %s: %s", self._logged_as, text)

    def _run_other(self, op: Op) -> int:
        """Returns how many writes it took."""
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
            close_part(self._pins.pop(key))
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

    # Only kernel LEDs have other writers, or show anything but what was written.

    @property
    def waits(self) -> bool:
        """For something that comes unannounced, so `check` must be called again."""
        return False

    def check(self, insist: bool) -> None:
        """Undo another program's writes, and find out which triggers can run."""

    def shown(self, known: Any) -> Any:
        return known

    def warning(self) -> str:
        return ""

    def kernel_levels(self) -> tuple[int, ...]:
        """What its LEDs showed when the kernel last had them, if that was steady."""
        return ()

    def close_vanished(self) -> bool:
        """Close the parts whose device has gone, and say whether there were any."""
        gone = [key for key, pin in self._pins.items() if not pin.is_present()]
        for key in gone:
            close_part(self._pins.pop(key))
        if (bus := self._i2c or self._spi) and not bus.is_present():
            self.close_bus()
            return True
        return bool(gone)

    def close_bus(self) -> None:
        if bus := self._i2c or self._spi:
            close_part(bus)
        self._i2c = self._spi = None
        self._quickest_s, self._free_at_s = math.inf, -math.inf

    def close(self) -> None:
        self.close_bus()
        while self._pins:
            close_part(self._pins.popitem()[1])
