"""Carries out ops on the bus and pins of one chip. It blocks, so it runs on the chip's queue."""

import math

from ledd.board.model import DriverConfig
from ledd.chips.base import PWM
from ledd.chips.ops import Drive, Duty, Op, Pause, Send, Verify, Write
from ledd.errors import HardwareError
from ledd.hardware.backend import Backend, I2cPart, PinPart


class Link:
    def __init__(self, backend: Backend) -> None:
        self.writes = 0
        self._backend = backend
        self._i2c: I2cPart | None = None
        self._pins: dict[str, PinPart] = {}
        self._gap_s = 0.0
        self._sent_at_s = -math.inf
        self._quickest_s = math.inf

    def open(self, driver: DriverConfig) -> None:
        """Open whatever is not open. Lines stay held, since a released one may revert."""
        self._gap_s = driver.chip.COMMAND_GAP_S
        if driver.connection.bus and not self._i2c:
            self._i2c = self._backend.open_i2c(driver)
        pins = dict(driver.connection.pins)
        for key, high in driver.chip.idle_levels().items():
            if key in self._pins:
                self._drive(key, high)  # a failure may have left it anywhere
            elif key in pins:
                self._pins[key] = self._backend.open_pin(driver, key, pins[key], high)

    def run(self, op: Op) -> None:
        if isinstance(op, Send):
            self._send(op.value)
        elif isinstance(op, Write):
            assert self._i2c
            self._i2c.write(op.register, op.value)
        elif isinstance(op, Drive):
            self._drive(op.pin, op.high)
        elif isinstance(op, Duty):
            self._drive(PWM, op.high_share)
        elif isinstance(op, Pause):
            return self._backend.sleep(op.duration_s)
        else:
            return self._verify(op)
        self.writes += 1

    def _send(self, value: int) -> None:
        assert self._i2c
        backend = self._backend
        start_s = backend.time()
        # The transfer's own time counts towards the gap, so a 100 kHz bus never waits.
        wait_s = self._sent_at_s + self._gap_s - self._quickest_s - start_s
        if wait_s > 0:
            backend.sleep(wait_s)
            start_s = backend.time()
        self._i2c.send(value)
        self._sent_at_s = backend.time()
        self._quickest_s = min(self._quickest_s, self._sent_at_s - start_s)

    def _drive(self, key: str, high_share: float) -> None:
        try:
            self._pins[key].drive(high_share)
        except HardwareError:
            self._pins.pop(key).close()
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

    def close_vanished(self) -> bool:
        """Close the parts whose device has gone, and say whether there were any."""
        gone = [key for key, pin in self._pins.items() if not pin.is_present()]
        for key in gone:
            self._pins.pop(key).close()
        if self._i2c and not self._i2c.is_present():
            self.close_i2c()
            return True
        return bool(gone)

    def close_i2c(self) -> None:
        if self._i2c:
            self._i2c.close()
        self._i2c, self._quickest_s, self._sent_at_s = None, math.inf, -math.inf

    def close(self) -> None:
        self.close_i2c()
        while self._pins:
            self._pins.popitem()[1].close()
