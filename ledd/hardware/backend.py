"""The lowest layer, which `--simulate` swaps. Everything here may raise HardwareError."""

from collections.abc import Callable, Hashable
from typing import NamedTuple, Protocol

from ledd.board.model import DriverConfig, KernelLed, Line, Pwm
from ledd.light.triggers import Trigger
from ledd.outputs.ops import Blink

LogChange = Callable[[str, str], None]  # a subject, and what became of it


class Shortfall(NamedTuple):
    """How an LED falls short of what it was last set to."""

    why: str = ""
    is_dark: bool = False


class Part(Protocol):
    """An open device."""

    def is_present(self) -> bool:
        """False once the device node has gone. The kernel then waits for `close`."""

    def close(self) -> None: ...


class I2cPart(Part, Protocol):
    """A chip on an I2C bus."""

    def send(self, value: int) -> None: ...

    def write(self, register: int, value: int) -> None: ...

    def read(self, register: int) -> int: ...


class SpiPart(Part, Protocol):
    """A strip on an SPI bus."""

    def transfer(self, data: bytes) -> None: ...


class PinPart(Part, Protocol):
    """A GPIO line or a PWM."""

    def drive(self, high_share: float) -> None:
        """0 is low and 1 is high. Only a PWM can do what lies between."""


class LedPart(Part, Protocol):
    """Its methods return how many writes they took."""

    channels: tuple[tuple[str, int], ...]  # each one's colour, if it says, and highest level
    kernel_levels: tuple[int, ...]  # before it was borrowed; 0 under a trigger that blinks

    @property
    def waits(self) -> bool:
        """For files that appear unannounced, so `retake` must look again."""

    def set_levels(self, levels: tuple[int, ...]) -> int: ...

    def set_trigger(self, levels: tuple[int, ...], trigger: Trigger | Blink, start_s: float) -> int:
        """Raises TriggerError. A blink that the kernel cannot play leaves the LED at `levels`."""

    def triggers(self) -> list[str]:
        """The names of those that it can run now. Empty if that is not known."""

    def shortfall(self) -> Shortfall:
        """The event loop calls this, so it never waits for the LED."""

    def restore(self) -> int: ...

    def retake(self, asked: bool) -> int:
        """Undo another program's writes. Unless somebody has `asked`, it may give way instead."""


class Backend(Protocol):
    """Opens devices and tells the time, on Linux or in the simulation."""

    # Attributes, not methods: every frame calls them several times.
    time: Callable[[], float]
    sleep: Callable[[float], None]

    def queue_key(self, driver: DriverConfig) -> Hashable:
        """Equal for drivers that share a wire."""

    def open_i2c(self, driver: DriverConfig) -> I2cPart: ...

    def open_spi(self, driver: DriverConfig) -> SpiPart: ...

    def open_pin(self, driver: DriverConfig, key: str, pin: Line | Pwm, high: bool) -> PinPart: ...

    def open_led(self, driver: DriverConfig, key: str, led: KernelLed) -> LedPart: ...
