"""The single actions that reach a chip."""

from typing import NamedTuple

from ledd.light.triggers import Trigger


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


class Transfer(NamedTuple):
    """One SPI transfer that only writes."""

    data: bytes

    def __str__(self) -> str:
        return f"Transfer({len(self.data)} bytes)"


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


class Blink(NamedTuple):
    """An endless on/off pattern for the kernel to play, with whichever trigger can."""

    steps: tuple[tuple[tuple[bool, ...], int], ...]  # which LEDs are on, for how many ms
    start_s: float  # of any one pass
    in_suspend: bool = False  # then only the LED's controller can play it
    needs_phase: bool = False  # as one position of a shape


class SetTrigger(NamedTuple):
    """Have the kernel switch an LED between darkness and these levels, and borrow it first."""

    pin: str
    levels: tuple[int, ...]
    trigger: Trigger | Blink
    whole: Trigger | Blink  # that of the whole light, of which a blink is one LED's part
    start_s: float


class Restore(NamedTuple):
    """Let a kernel LED do what it did before it was borrowed."""

    pin: str


class Pause(NamedTuple):
    """Wait before the next op."""

    duration_s: float


Op = Send | Write | Verify | Transfer | Drive | Duty | SetLevels | SetTrigger | Restore | Pause
