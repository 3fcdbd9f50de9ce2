"""What every output provides, whether or not its current is known."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from ledd.light.motion import CurrentLimit, Segment, Traits
from ledd.light.perception import Rgb
from ledd.light.track import Emissions, Track
from ledd.outputs.ops import Op
from ledd.outputs.stepped import plan_steps

F = TypeVar("F")  # a frame: what all the channels of an output show at one moment
K = TypeVar("K")  # what is known of its registers


class Wiring(NamedTuple):
    """One light, as its output sees it."""

    components: tuple[tuple[int, ...], ...]  # channel numbers: one tuple, or red, green and blue
    balance: tuple[float, ...]
    full_scale_ma: float = 0.0  # 0 where no current is known
    primaries: tuple[Rgb, ...] = ()  # each component's colour, if not as above
    pixels: tuple[int, ...] = ()  # on a strip; each of them then has all the channels

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(channel for component in self.components for channel in component)

    def currents_ma(self, currents_ma: Sequence[float]) -> list[float]:
        """Those of its channels, out of all the chip's."""
        return [currents_ma[channel] for channel in self.channels]

    def pixel_emissions(self, currents_ma: Sequence[float]) -> list[Rgb]:
        return []

    def emission(self, levels: Sequence[float]) -> Rgb:
        """The colour that its channels give: in mA, or as shares where no current is known."""
        full = self.full_scale_ma or 1.0
        shares = [
            max([levels[channel] for channel in component]) / (balance * full)
            for component, balance in zip(self.components, self.balance, strict=True)
        ]
        if self.primaries:
            lit = list(zip(shares, self.primaries, strict=True))
            shares = [min(1.0, sum(share * color[n] for share, color in lit)) for n in range(3)]
        r, g, b = shares if len(shares) == 3 else shares * 3
        return r, g, b


class Channel(NamedTuple):
    """One LED of a light without a chip."""

    pin: str  # the key of its line, PWM or kernel LED
    color: str
    top: int  # its highest level


class Setup(NamedTuple):
    """All that the board file says of an output, except where it is connected."""

    model: str
    settings: tuple[tuple[str, Any], ...] = ()
    pins: frozenset[str] = frozenset()
    lights: tuple[Wiring, ...] = ()


class Update(NamedTuple):
    """The ops that reach a frame, and what is known afterwards."""

    ops: Sequence[Op]
    known: Any  # once the ops are through
    again_s: float | None = None  # the same frame needs more ops after this long


class Planner(Protocol):
    """What picks the frames: an output, or something that narrows its choice."""

    def settle(self, emissions: Emissions) -> Any: ...

    def plan(self, track: Track) -> Iterator[tuple[float, Any]]: ...


class Output(ABC, Generic[F, K]):
    """An output's levels, and the ops that reach them. It does no I/O and never changes."""

    COMMAND_GAP_S: ClassVar[float] = 0.0

    channels: tuple[str, ...]
    frame_gap_s = 0.001  # the least time between two frames of a fade

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.lights = setup.lights
        self.settings: dict[str, Any] = dict(setup.settings)

    @abstractmethod
    def settle(self, emissions: Emissions) -> F:
        """The nearest frame within every limit."""

    def plan(self, track: Track) -> Iterator[tuple[float, F]]:
        """Frames and their times, from 0. Each is worked out only when it is asked for."""
        return plan_steps(track, self.settle, self.emissions_of, self.frame_gap_s)

    def limits(self, asked: Iterable[Segment]) -> Sequence[CurrentLimit | None]:
        """Each light's, while they ask for these."""
        return [None] * len(self.lights)

    def planner(self, segments: Sequence[Segment]) -> Planner:
        """Who picks the frames while its lights show these."""
        return self

    @abstractmethod
    def update(self, known: K | None, age_s: float, frame: F) -> Update:
        """The ops that reach `frame`. `known` is `age_s` old, or None when nothing is known."""

    def first_update(self, before: "AnyOutput | None", frame: F) -> Update:
        """When nothing is known of it, except that it was last written as `before`."""
        return self.update(None, 0.0, frame)

    @abstractmethod
    def emissions(self, known: K, age_s: float) -> Emissions:
        """What each light shows."""

    def identifiable(self) -> dict[str, int]:
        """The numbers that `one_channel` takes, by name."""
        return {self.channels[n]: n for light in self.lights for n in light.channels}

    @abstractmethod
    def one_channel(self, channel: int, share: float) -> "tuple[Output[F, K], F]":
        """A frame with one channel alone at a share of its full scale, and who can show it."""

    def released(self) -> F:
        """What it is left at when no light has a use for it."""
        return self.settle(self.dark)

    def delegated(self, frame: F, segment: Segment) -> F:
        """In place of `frame`, where the kernel is to play the segment."""
        return frame

    def unattended(self, frame: F) -> F:
        """The nearest frame that holds without further ops."""
        return frame

    def emissions_of(self, frame: F) -> Emissions:
        return self.emissions(self.update(None, 0.0, frame).known, 0.0)

    @abstractmethod
    def idle_levels(self) -> dict[str, bool]:
        """The level of each pin from the moment it is requested, in the order of requesting."""

    def traits(self, light: Wiring) -> Traits:
        return Traits(mono=len(light.components) == 1)

    def with_channels(self, found: tuple[Channel, ...]) -> "Output[F, K]":
        """This output with the levels that its device has turned out to have."""
        return self

    @property
    def dark(self) -> Emissions:
        return ((0.0, 0.0, 0.0),) * len(self.lights)


AnyOutput = Output[Any, Any]
