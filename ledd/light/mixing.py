"""Making a colour from whichever colours of LED a light has."""

import math
from collections.abc import Sequence

from ledd.light.color import to_linear
from ledd.light.perception import Rgb

# The kernel's names for the colours of LEDs, as linear sRGB. Of two that are as near to a colour
# that the light lacks, the earlier stands in: a blue that shows as red would look like an alarm.
PRIMARIES: dict[str, Rgb] = {
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
    "red": (1.0, 0.0, 0.0),
    "white": (1.0, 1.0, 1.0),
    "amber": (1.0, 0.52, 0.0),
    "orange": (1.0, 0.38, 0.0),
    "yellow": (1.0, 1.0, 0.0),
    "lime": (0.52, 1.0, 0.0),
    "cyan": (0.0, 1.0, 1.0),
    "violet": (0.22, 0.0, 1.0),
    "purple": (1.0, 0.0, 1.0),
    "pink": (1.0, 0.14, 0.46),
}
RGB = ("red", "green", "blue")
UNSEEN: Rgb = (0.0, 0.0, 0.0)  # infrared, or a name that is not known
# What these names mean as colours to ask for. A mix of that hue would light other LEDs too.
_NAMED = {"amber": "#ffbf00", "orange": "#ffa500", "violet": "#ee82ee", "pink": "#ffc0cb"}
_NAMED |= {"yellow": "#ffff00", "cyan": "#00ffff", "purple": "#ff00ff"}


class Mixer:
    """Splits a colour among the LEDs of one light."""

    def __init__(self, primaries: Sequence[Rgb]) -> None:
        known = list(PRIMARIES.values())
        self._count = len(primaries)
        self._usable = sorted(
            ((n, primary) for n, primary in enumerate(primaries) if any(primary)),
            # Mixed colours first, or pure ones would leave them nothing to do.
            key=lambda item: (item[1].count(0.0), known.index(item[1])),
        )
        self._named = [
            (primaries.index(PRIMARIES[name]), to_linear(color))
            for name, color in _NAMED.items()
            if PRIMARIES[name] in primaries
        ]

    def shares(self, emission: Rgb) -> list[float]:
        """Each LED's share of its full light. Only darkness gives darkness."""
        shares, rest = [0.0] * self._count, list(emission)
        for n, color in self._named:
            top = max(emission)
            if top and math.dist([part / top * max(color) for part in emission], color) < 1e-6:
                shares[n] = top / max(color)
                return [min(1.0, share) for share in shares]
        for n, primary in self._usable:
            shares[n] = max(
                0.0, min(left / part for left, part in zip(rest, primary, strict=True) if part)
            )
            rest = [left - shares[n] * part for left, part in zip(rest, primary, strict=True)]
        shortfall = min(max(rest), max(emission) - max(shares))
        if self._usable and shortfall > 1e-9 * max(emission):

            def likeness(item: tuple[int, Rgb]) -> float:
                return sum(a * b for a, b in zip(rest, item[1], strict=True)) / math.hypot(*item[1])

            shares[max(self._usable, key=likeness)[0]] += shortfall
        return shares
