"""The single actions that reach a chip."""

from typing import NamedTuple


class Send(NamedTuple):
    """An SMBus send byte."""

    value: int


class Write(NamedTuple):
    """An SMBus write byte data."""

    register: int
    value: int


class Verify(NamedTuple):
    """Read a register, and fail unless the bits of `mask` hold `value`."""

    register: int
    value: int
    mask: int


class Drive(NamedTuple):
    """Set the GPIO line that the board file gives under the key `pin`."""

    pin: str
    high: bool


class Duty(NamedTuple):
    """Set the share of each period for which the kernel PWM is high."""

    high_share: float
    pin: str = "pwm"


class SetLevels(NamedTuple):
    """Set a kernel LED's levels, and borrow it first if the kernel has it."""

    pin: str
    levels: tuple[int, ...]


class Restore(NamedTuple):
    """Let a kernel LED do what it did before it was borrowed."""

    pin: str


class Pause(NamedTuple):
    """Wait before the next op."""

    duration_s: float


Op = Send | Write | Verify | Drive | Duty | SetLevels | Restore | Pause
