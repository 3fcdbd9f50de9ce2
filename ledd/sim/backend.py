"""The simulated backend: each driver's bus and pins end in a model."""

import importlib
import time
from collections.abc import Callable, Hashable

from ledd.board.model import Connection, DriverConfig, KernelLed, Line, Pwm, upstream
from ledd.errors import HardwareError
from ledd.hardware.backend import LedPart
from ledd.outputs.chip import Chip
from ledd.sim.model import Model


def _model_class(family: type) -> type[Model]:
    """An output's model is the `MODEL` of the module here that has the name of its own."""
    module = importlib.import_module(f"ledd.sim.{family.__module__.rpartition('.')[2]}")
    model: type[Model] = module.MODEL
    return model


class SimBackend:
    """Opens models in place of devices."""

    def __init__(
        self,
        time: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
        bus_hz: float = 100_000,
        record: bool = False,
    ) -> None:
        self.time, self.sleep, self._record = time, sleep, record
        self._bit_s = 1 / bus_hz
        self._models: dict[tuple[type, Connection], Model] = {}

    def model(self, driver: DriverConfig) -> Model:
        family = type(driver.output)
        if (model := self._models.get((family, driver.connection))) is None:
            model = _model_class(family)(driver.output.settings, self.time, self._record)
            model = self._models.setdefault((family, driver.connection), model)
        model.settings = driver.output.settings
        return model

    def queue_key(self, driver: DriverConfig) -> Hashable:
        bus = driver.connection.bus
        return upstream(bus)[-1] if bus else driver.connection

    def open_i2c(self, driver: DriverConfig) -> "SimPart":
        return SimPart(self, self.model(driver), "")

    def open_spi(self, driver: DriverConfig) -> "SimPart":
        assert isinstance(driver.output, Chip)
        return SimPart(self, self.model(driver), "", driver.output.SPI_HZ)

    def open_pin(self, driver: DriverConfig, key: str, pin: Line | Pwm, high: bool) -> "SimPart":
        part = SimPart(self, self.model(driver), key)
        part.drive(high)
        return part

    def open_led(self, driver: DriverConfig, key: str, led: KernelLed) -> LedPart:
        from ledd.sim.direct import SimLed

        return SimLed(self.model(driver), key)

    def transfer(self, model: Model, byte_count: int, spi_hz: float = 0.0) -> None:
        """Take the time of the bytes, on I2C with their ACKs, a start and a stop."""
        self.sleep(8 * byte_count / spi_hz if spi_hz else (9 * byte_count + 2) * self._bit_s)
        if model.failure:
            raise model.failure.with_traceback(None)


class SimPart:
    """A model's bus or pin."""

    def __init__(self, backend: SimBackend, model: Model, pin: str, spi_hz: float = 0.0) -> None:
        if not model.present:
            raise HardwareError("the simulated device does not exist")
        self._backend, self._model, self._pin, self._spi_hz = backend, model, pin, spi_hz

    def send(self, value: int) -> None:
        self._backend.transfer(self._model, 2)
        self._model.send(value)

    def write(self, register: int, value: int) -> None:
        self._backend.transfer(self._model, 3)
        self._model.write(register, value)

    def read(self, register: int) -> int:
        self._backend.transfer(self._model, 4)
        return self._model.read(register)

    def transfer(self, data: bytes) -> None:
        self._backend.transfer(self._model, len(data), self._spi_hz)
        self._model.transfer(data, self._spi_hz * self._model.clock_ratio)

    def drive(self, high_share: float) -> None:
        self._model.drive(self._pin, float(high_share))

    def is_present(self) -> bool:
        return self._model.present

    def close(self) -> None:
        pass
