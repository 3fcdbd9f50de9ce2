"""A model of the CAT3626."""

from ledd.errors import HardwareError
from ledd.sim.model import Model


class Cat3626Model(Model):
    """A CAT3626 that decodes register writes."""

    def power_on(self) -> None:
        self._enabled = True  # EN is strapped high until a line drives it
        self._forget()
        self._changed()

    def _forget(self) -> None:
        self._registers = [63, 63, 63, 0]

    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        *pairs, switches = self._registers
        currents_ma = tuple(
            0.5 + pairs[led // 2] / 2 if self._enabled and switches & 1 << led else 0.0
            for led in range(6)
        )
        return currents_ma, currents_ma

    def drive(self, pin: str, high_share: float) -> None:
        self._enabled = bool(high_share)
        if not self._enabled:
            self._forget()
        self._changed((pin, high_share))

    def _address(self, register: int) -> None:
        if not self._enabled or register > 3:
            raise HardwareError(f"no answer (NACK) for register {register}", transient=True)

    def write(self, register: int, value: int) -> None:
        self._address(register)
        if register == 3 and value & 63 and value & 63 == self._registers[3]:
            self.misuse.append("RegEn rewritten unchanged, which restarts the charge pump")
        self._registers[register] = value & 63
        self._changed((register, value))

    def read(self, register: int) -> int:
        self._address(register)
        return self._registers[register] | 0xC0  # bits 7 and 6 mean nothing


MODEL = Cat3626Model
