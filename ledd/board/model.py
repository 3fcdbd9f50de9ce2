"""A checked board."""

from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from ledd.light.arbiter import Look
from ledd.light.motion import Kernel
from ledd.light.patterns import Pattern
from ledd.outputs.output import AnyOutput, Wiring
from ledd.yamlfile.problems import Problem

if TYPE_CHECKING:
    from ledd.conditions.model import Branch, Value


class BusByPath(NamedTuple):
    """An I2C adapter, given by its device node."""

    path: str

    def __str__(self) -> str:
        return self.path


class BusByName(NamedTuple):
    """An I2C adapter, given by its name in sysfs."""

    name: str
    by_name: bool = True  # keeps it unequal to a path

    def __str__(self) -> str:
        return f'adapter "{self.name}"'


class BusBehindMux(NamedTuple):
    """The I2C adapter for one channel of a mux."""

    parent: "I2cBus"
    mux: int
    channel: int

    def __str__(self) -> str:
        return f"{self.parent} mux {self.mux:#04x} channel {self.channel}"


I2cBus = BusByPath | BusByName | BusBehindMux


def upstream(bus: I2cBus) -> list[I2cBus]:
    """The bus, then each one that it hangs on."""
    return [bus, *upstream(bus.parent)] if isinstance(bus, BusBehindMux) else [bus]


class Line(NamedTuple):
    """A GPIO line."""

    chip: str | None  # a path or a label; None searches every chip for the line's name
    line: int | str
    active_low: bool = False

    def __str__(self) -> str:
        return f"{self.chip} line {self.line}" if self.chip else f"line {self.line}"


class Pwm(NamedTuple):
    """A channel of a kernel PWM chip."""

    chip: str  # a path, or the name of its device
    channel: int
    frequency_hz: float
    active_low: bool = False

    def __str__(self) -> str:
        return f"{self.chip} channel {self.channel}"


class KernelLed(NamedTuple):
    """An LED under /sys/class/leds."""

    names: tuple[str, ...]  # the first that exists is meant
    multicolor: bool = False
    active_low: bool = False
    levels: int = 0  # how many it really has above darkness; 0 believes max_brightness
    settings: tuple[tuple[str, str], ...] = ()  # files of its driver's own, and their text

    def __str__(self) -> str:
        return f"/sys/class/leds/{' or '.join(self.names)}"


Pin = Line | Pwm | KernelLed
ONLY_PIN = "LED"  # the key of a mono light's


class Connection(NamedTuple):
    """Where an output is wired: its I2C bus and address or its spidev node, and its pins by key."""

    bus: I2cBus | None
    address: int
    pins: tuple[tuple[str, Pin], ...]
    spi: str = ""

    def __str__(self) -> str:
        parts = [f"{self.bus} address {self.address:#04x}"] if self.bus else []
        parts += [str(pin) if key == ONLY_PIN else f"{key} on {pin}" for key, pin in self.pins]
        return ", ".join([self.spi, *parts] if self.spi else parts)


class DriverConfig(NamedTuple):
    """An entry of `drivers`, or the driver that a light without a chip gets."""

    name: str
    output: AnyOutput
    connection: Connection
    refresh_s: float | None

    @property
    def kernel_leds(self) -> list[KernelLed]:
        return [pin for _, pin in self.connection.pins if isinstance(pin, KernelLed)]


class BaseState(NamedTuple):
    """A colour and a brightness, as `start` and `exit` give them."""

    color: str | None  # None keeps the light's
    brightness: float


class Continue(Enum):
    """For `exit` and `suspend`: what shows now goes on, requests included."""

    CONTINUE = "continue"


CONTINUE = Continue.CONTINUE
Policy = BaseState | Kernel | Continue | None  # what shows without ledd; None keeps the base state
OFF = BaseState(None, 0.0)
INDICATOR, BACKLIGHT, OTHER = ROLES = ("indicator", "backlight", "other")


class LightConfig(NamedTuple):
    """An entry of `lights`."""

    name: str
    driver: str
    wiring: Wiring
    start: BaseState | Look | Kernel | None  # None restores
    exit: Policy
    suspend: Policy
    sysfs: str | None
    role: str = INDICATOR
    min_brightness: float = 0.0
    borrowed: bool = False  # from the kernel
    offload: bool = False
    has_own_exit: bool = False  # or else `exit` is the default

    @property
    def kind(self) -> str:
        return "rgb" if len(self.wiring.components) > 1 else "mono"


class StateDimmer(NamedTuple):
    """A state's `dimmer`."""

    low: float | None  # then `factor` is that at the full value
    factor: float
    priority: int
    lights: tuple[str, ...]


class StateConfig(NamedTuple):
    """An entry of `states`."""

    name: str
    when: "Branch | None"  # None for a state that is switched by name
    after_s: float
    looks: Mapping[str, Look]  # by light
    follows_shutdown: bool = False  # `shutting-down` is part of its condition
    linger_s: float = 0.0
    exclusive: str = ""  # the set of which only one is on
    value: "Value | None" = None
    dimmer: StateDimmer | None = None

    @property
    def lights(self) -> tuple[str, ...]:
        """Those that it shows on, or dims."""
        return self.dimmer.lights if self.dimmer else tuple(self.looks)


class Board(NamedTuple):
    """All that a board file says."""

    drivers: dict[str, DriverConfig]
    lights: dict[str, LightConfig]
    groups: dict[str, tuple[str, ...]]
    patterns: dict[str, Pattern]  # the built-in ones too
    warnings: tuple[Problem, ...] = ()
    states: Mapping[str, StateConfig] = MappingProxyType({})
    hidden_files: tuple[str, ...] = ()  # that states test, and the service's sandbox lacks
