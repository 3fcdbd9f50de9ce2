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
LEAST_LIKENESS = 0.9  # for one colour to pass for another, as yellow does for orange
SWITCHES_ON_AT = 0.2  # of the strongest colour; half way, as sRGB counts


def likeness(first: Sequence[float], second: Sequence[float]) -> float:
    """The cosine between two colours, of which neither is black."""
    dot = sum(a * b for a, b in zip(first, second, strict=True))
    return dot / math.hypot(*first) / math.hypot(*second)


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
        self._mixed_hues = [(n, hue) for n, hue in self._usable if hue.count(0.0) == 1]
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
            nearest, _ = max(self._usable, key=lambda item: likeness(rest, item[1]))
            shares[nearest] += shortfall
        return shares

    def switched_on(self, emission: Rgb, shares: Sequence[float]) -> list[bool]:
        """For LEDs that only switch. A near hue shows alone, as a tower's amber lamp must."""
        least = SWITCHES_ON_AT * max(shares)
        lit = [share >= least for share in shares]
        near = [(likeness(emission, hue), n) for n, hue in self._mixed_hues if lit[n]]
        best, alone = max(near, default=(0.0, 0))
        hues = {n: {at for at, part in enumerate(hue) if part} for n, hue in self._usable if lit[n]}
        has_all = bool(near) and all(parts <= hues[alone] for parts in hues.values())
        is_alone = best >= LEAST_LIKENESS or has_all
        return [n == alone for n in range(self._count)] if is_alone else lit
