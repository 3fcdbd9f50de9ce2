"""A light on a strip: from its colour to a pixel's levels, and back."""

from collections.abc import Sequence

from ledd.light.perception import Rgb
from ledd.outputs.output import Wiring

COLORS = ("red", "green", "blue", "white")
CHANNEL_MA = 20.0
TOP = 255
LEVEL_MA = CHANNEL_MA / TOP


class StripWiring(Wiring):
    """A strip's currents go pixel by pixel, and within each in the order of `COLORS`."""

    __slots__ = ()

    def asked_levels(self, emission: Rgb) -> list[float]:
        """Of one pixel, before rounding. A white LED takes what the three colours share."""
        white, top = min(emission) if self.primaries else 0.0, self.full_scale_ma / LEVEL_MA
        shares = (*(share - white for share in emission), white)
        return [share * most * top for share, most in zip(shares, self.balance, strict=False)]

    def alike(self) -> "StripWiring":
        """Equal for lights whose pixels take the same levels, so that they can share a cache."""
        return self._replace(pixels=())

    def _by_pixel(self, currents_ma: Sequence[float]) -> list[tuple[float, ...]]:
        width = len(self.components)
        return [tuple(currents_ma[n * width : (n + 1) * width]) for n in self.pixels]

    def currents_ma(self, currents_ma: Sequence[float]) -> list[float]:
        """Each colour's, over all its pixels."""
        return [sum(color) for color in zip(*self._by_pixel(currents_ma), strict=True)]

    def pixel_emissions(self, currents_ma: Sequence[float]) -> list[Rgb]:
        pixels = self._by_pixel(currents_ma)
        emissions = {pixel: Wiring.emission(self, pixel) for pixel in set(pixels)}
        return [emissions[pixel] for pixel in pixels]

    def emission(self, levels: Sequence[float]) -> Rgb:
        """That of its brightest pixel."""
        return max(self.pixel_emissions(levels), key=sum)
