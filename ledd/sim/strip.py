"""What the models of all strips share."""

from abc import abstractmethod

from ledd.sim.model import Model

_CHANNEL_MA = 20


class StripModel(Model):
    """A chain in which each pixel keeps the first levels that reach it, and passes the rest on."""

    _is_powered = True

    def power_on(self) -> None:
        self.levels = b""  # in the order of the wire; the pixels beyond them are dark

    @abstractmethod
    def _decode(self, data: bytes, clock_hz: float) -> list[bytes]:
        """The levels of each frame that the pixels take."""

    def transfer(self, data: bytes, clock_hz: float) -> None:
        for levels in self._decode(data, clock_hz) if self._is_powered else ():
            self.levels = levels + self.levels[len(levels) :]
        self._changed(data)

    def drive(self, pin: str, high_share: float) -> None:
        self._is_powered = bool(high_share)
        if not high_share:
            self.power_on()
        self._changed((pin, high_share))

    def _currents_ma(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Pixel by pixel: red, green, blue, and white if it has that."""
        order, pixels = self.settings["order"], self.settings["pixels"]
        levels, slots = self.levels.ljust(pixels * len(order), b"\0"), map(order.find, "rgbw")
        colors = [levels[slot :: len(order)][:pixels] for slot in slots if slot >= 0]
        mean_ma = tuple(x * _CHANNEL_MA / 255 for pixel in zip(*colors, strict=True) for x in pixel)
        return mean_ma, tuple(_CHANNEL_MA if ma else 0 for ma in mean_ma)
