"""What every chip model has."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ledd.errors import HardwareError


class Currents(NamedTuple):
    """What the channels carry from one time on."""

    time_s: float
    mean_ma: tuple[float, ...]  # for each channel
    peak_ma: tuple[float, ...]


class Model(ABC):
    """A simulated output. It records what a real one would show, and any misuse."""

    def __init__(self, settings: Mapping[str, Any], now: Callable[[], float], record: bool) -> None:
        self.settings = settings
        self.clock_ratio = 1.0  # the chip's own clock over its nominal rate
        self.failure: HardwareError | None = None  # what every transfer meets
        self.present = True  # whether its bus or GPIO chip exists
        self.misuse: deque[str] = deque(maxlen=100)  # what a driver must never do
        self.traffic: list[tuple[float, Any]] = []  # bytes and edges, if recorded
        self._now, self._record = now, record
        self._history: list[Currents] = []
        self.power_on()

    @abstractmethod
    def power_on(self) -> None:
        """Start afresh, as after a brown-out. What is unknown takes its most harmful value."""

    @abstractmethod
    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Each channel's mean and peak."""

    def _catch_up(self) -> None:
        """Do what the chip does by itself, up to now."""
        return

    def send(self, value: int) -> None:
        raise HardwareError("no answer (NACK) to a send byte", transient=True)

    def write(self, register: int, value: int) -> None:
        raise HardwareError("no answer (NACK) to a register write", transient=True)

    def read(self, register: int) -> int:
        raise HardwareError("no answer (NACK) to a read", transient=True)

    def transfer(self, data: bytes, clock_hz: float) -> None:
        raise HardwareError("it is on no SPI bus")

    @abstractmethod
    def drive(self, pin: str, high_share: float) -> None: ...

    @property
    def mean_ma(self) -> tuple[float, ...]:
        self._catch_up()
        return self._currents_ma()[0]

    @property
    def history(self) -> list[Currents]:
        """Every state that the outputs have been in, if recorded."""
        self._catch_up()
        return self._history

    def _changed(self, cause: Any = None, time_s: float | None = None) -> None:
        if self._record:
            time_s = self._now() if time_s is None else time_s
            if cause is not None:
                self.traffic.append((time_s, cause))
            output = Currents(time_s, *self._currents_ma())
            if not self._history or self._history[-1][1:] != output[1:]:
                self._history.append(output)
