"""The real backend. Each library is imported only if the board needs it."""

import os
import threading
import time
from collections.abc import Callable, Collection, Hashable
from typing import TYPE_CHECKING

from ledd.board.model import DriverConfig, KernelLed, Line, Pwm, upstream
from ledd.errors import HardwareError
from ledd.hardware.adapters import find_adapter
from ledd.hardware.backend import I2cPart, LedPart, LogChange, PinPart, SpiPart

if TYPE_CHECKING:
    from ledd.hardware.leds.records import LedRecords


class LinuxBackend:
    """Opens the kernel's devices."""

    def __init__(self, runtime_dir: str | None = None) -> None:
        self.log_change: LogChange = lambda *_: None  # called on the queues' threads
        self.time: Callable[[], float] = time.monotonic
        self.sleep: Callable[[float], None] = time.sleep
        self._runtime_dir = runtime_dir
        self._records: LedRecords | None = None
        self._loading = threading.Lock()

    def _load_records(self) -> "LedRecords":
        from ledd.hardware.leds.records import LedRecords

        with self._loading:
            self._records = self._records or LedRecords(
                self._runtime_dir, lambda *change: self.log_change(*change)
            )
        return self._records

    def give_back(self, kept: Collection[str] = ()) -> None:
        """The LEDs that an earlier process borrowed, except those. It blocks."""
        if os.path.isdir(f"{self._runtime_dir}/borrowed"):  # with or without a trigger of its own
            from ledd.hardware.leds.led import restore

            records = self._load_records()
            restore(records, set(records.names()) - set(kept))

    def queue_key(self, driver: DriverConfig) -> Hashable:
        if driver.connection.bus is None:
            return driver.connection
        root = upstream(driver.connection.bus)[-1]
        try:
            return find_adapter(root)
        except HardwareError:
            return root

    def open_i2c(self, driver: DriverConfig) -> I2cPart:
        from ledd.hardware.i2c import I2cDevice

        assert driver.connection.bus
        return I2cDevice(find_adapter(driver.connection.bus), driver.connection.address)

    def open_spi(self, driver: DriverConfig) -> SpiPart:
        from ledd.hardware.spi import open_strip

        return open_strip(driver)

    def open_pin(self, driver: DriverConfig, key: str, pin: Line | Pwm, high: bool) -> PinPart:
        if isinstance(pin, Pwm):
            from ledd.hardware.pwm import PwmOutput

            return PwmOutput(pin, high)
        from ledd.hardware.gpio import GpioOutput

        return GpioOutput(pin, high)

    def open_led(self, driver: DriverConfig, key: str, led: KernelLed) -> LedPart:
        from ledd.hardware.leds.led import open_led

        return open_led(led, self._load_records())
