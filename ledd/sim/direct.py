"""A model of LEDs on lines or PWMs, or in the kernel's class. Full light counts as 1 mA."""

from ledd.errors import AbsentError
from ledd.hardware.backend import Shortfall
from ledd.light.triggers import Trigger
from ledd.outputs.ops import Blink
from ledd.sim.model import Model


class DirectModel(Model):
    """The LEDs of one light without a chip."""

    def power_on(self) -> None:
        # Each pin's colours and highest levels. A test may put a device of its own here.
        self.devices: dict[str, tuple[tuple[str, int], ...]] = {}
        for pin, color, top in self.settings["channels"]:
            self.devices[pin] = (*self.devices.get(pin, ()), (color, top))
        self.kernel_levels: dict[str, tuple[int, ...]] = {}  # if not darkness
        self.borrowed: set[str] = set()
        self.triggers: dict[str, Trigger | Blink] = {}  # under one, the LED shows its peak
        self._shares: dict[str, tuple[float, ...]] = {}
        self._changed()

    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        shares = tuple(
            share
            for pin, channels in self.devices.items()
            for share in self._shares.get(pin, (0.0,) * len(channels))
        )
        return shares, tuple(float(share > 0) for share in shares)

    def drive(self, pin: str, high_share: float) -> None:
        self._shares[pin] = (high_share,)
        self._changed((pin, high_share))

    def show(
        self, pin: str, levels: tuple[int, ...] | None, trigger: Trigger | Blink | None = None
    ) -> None:
        """None hands it to the kernel."""
        if self.failure:
            raise self.failure.with_traceback(None)
        tops = [top for _, top in self.devices[pin]]
        shown = levels or self.kernel_levels.get(pin, (0,) * len(tops))
        shares = tuple(level / top for level, top in zip(shown, tops, strict=True))
        repeats = self.triggers.pop(pin, None) == trigger and shares == self._shares.get(pin)
        if trigger:
            self.triggers[pin] = trigger
        if max(shares) > 1 or (levels and pin in self.borrowed and repeats):
            self.misuse.append(f"a repeated or impossible level: {levels}")
        (self.borrowed.add if levels else self.borrowed.discard)(pin)
        self._shares[pin] = shares
        self._changed((pin, levels))


class SimLed:
    """One of a model's kernel LEDs."""

    def __init__(self, model: Model, pin: str) -> None:
        assert isinstance(model, DirectModel)
        if not model.present:
            raise AbsentError("the simulated LED does not exist")
        self._model, self._pin, self.waits = model, pin, False
        self.channels = model.devices[pin]
        self.kernel_levels = model.kernel_levels.get(pin, (0,) * len(self.channels))

    def set_levels(self, levels: tuple[int, ...]) -> int:
        self._model.show(self._pin, levels)
        return 1

    def set_trigger(self, levels: tuple[int, ...], trigger: Trigger | Blink, start_s: float) -> int:
        self._model.show(self._pin, levels, trigger)
        return 1

    def triggers(self) -> list[str]:
        return []

    def shortfall(self) -> Shortfall:
        return Shortfall()

    def restore(self) -> int:
        if borrowed := self._pin in self._model.borrowed:
            self._model.show(self._pin, None)
        return int(borrowed)

    def retake(self, asked: bool) -> int:
        return 0

    def is_present(self) -> bool:
        return self._model.present

    def close(self) -> None:
        pass


MODEL = DirectModel
