"""A checked board."""

from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from ledd.chips.output import AnyOutput, Wiring
from ledd.light.arbiter import Cue
from ledd.light.patterns import Pattern
from ledd.yamlfile.problems import Problem

if TYPE_CHECKING:
    from ledd.board.states.model import StateConfig


class BusByPath(NamedTuple):
    path: str

    def __str__(self) -> str:
        return self.path


class BusByName(NamedTuple):
    name: str
    by_name: bool = True  # keeps it unequal to a path

    def __str__(self) -> str:
        return f'adapter "{self.name}"'


class BusBehindMux(NamedTuple):
    parent: "Bus"
    mux: int
    channel: int

    def __str__(self) -> str:
        return f"{self.parent} mux {self.mux:#04x} channel {self.channel}"


Bus = BusByPath | BusByName | BusBehindMux


def upstream(bus: Bus) -> list[Bus]:
    """The bus, then each one that it hangs on."""
    return [bus, *upstream(bus.parent)] if isinstance(bus, BusBehindMux) else [bus]


class Line(NamedTuple):
    chip: str | None  # a path or a label; None searches every chip for the line's name
    line: int | str
    active_low: bool = False

    def __str__(self) -> str:
        return f"{self.chip} line {self.line}" if self.chip else f"line {self.line}"


class Pwm(NamedTuple):
    chip: str  # a path, or the name of its device
    channel: int
    frequency_hz: float
    active_low: bool = False

    def __str__(self) -> str:
        return f"{self.chip} channel {self.channel}"


class KernelLed(NamedTuple):
    names: tuple[str, ...]  # the first that exists is meant
    multicolor: bool = False
    active_low: bool = False
    levels: int = 0  # how many it really has above darkness; 0 believes max_brightness

    def __str__(self) -> str:
        return f"/sys/class/leds/{' or '.join(self.names)}"


Pin = Line | Pwm | KernelLed
ONLY_PIN = "LED"  # the key of a mono light's


class Connection(NamedTuple):
    bus: Bus | None
    address: int
    pins: tuple[tuple[str, Pin], ...]

    def __str__(self) -> str:
        parts = [f"{self.bus} address {self.address:#04x}"] if self.bus else []
        return ", ".join(
            parts + [str(pin) if key == ONLY_PIN else f"{key} on {pin}" for key, pin in self.pins]
        )


class DriverConfig(NamedTuple):
    name: str
    chip: AnyOutput
    connection: Connection
    refresh_s: float | None


class BaseState(NamedTuple):
    color: str | None  # None keeps the light's
    brightness: float


class Kernel(Enum):
    KERNEL = "kernel"


OFF = BaseState(None, 0.0)
KERNEL = Kernel.KERNEL  # in place of a state: whatever the kernel does with the LED
INDICATOR, BACKLIGHT, OTHER = ROLES = ("indicator", "backlight", "other")


class LightConfig(NamedTuple):
    name: str
    driver: str
    wiring: Wiring
    start: BaseState | Cue | Kernel | None  # None restores
    exit: BaseState | Kernel | None  # None keeps
    suspend: BaseState | Kernel | None
    sysfs: str | None
    role: str = INDICATOR
    min_brightness: float = 0.0
    borrowed: bool = False  # from the kernel

    @property
    def kind(self) -> str:
        return "rgb" if len(self.wiring.components) > 1 else "mono"


class Board(NamedTuple):
    drivers: dict[str, DriverConfig]
    lights: dict[str, LightConfig]
    groups: dict[str, tuple[str, ...]]
    patterns: dict[str, Pattern]  # the built-in ones too
    warnings: tuple[Problem, ...] = ()
    states: Mapping[str, "StateConfig"] = MappingProxyType({})
