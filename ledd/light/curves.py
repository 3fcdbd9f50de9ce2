"""Curves: how far a fade has come at each share of its time."""

import math
import re
from typing import NamedTuple

from ledd.errors import InvalidError
from ledd.text import quote, unknown

_MOST_OVERSHOOT = 100


class Curve(NamedTuple):
    """A CSS cubic Bézier, or with `hardware` a request for the chip's own ramp."""

    x1: float
    y1: float
    x2: float
    y2: float
    hardware: bool = False

    def progress(self, x: float) -> float:
        x1, y1, x2, y2, _ = self
        if x <= 0 or x >= 1:
            return 0.0 if x <= 0 else 1.0
        if x1 == y1 and x2 == y2:
            return x
        a, b, c = 1 + 3 * (x1 - x2), 3 * (x2 - 2 * x1), 3 * x1
        low, high, t = 0.0, 1.0, x
        for _ in range(60):
            miss = ((a * t + b) * t + c) * t - x
            if abs(miss) < 1e-12:
                break
            low, high = (t, high) if miss < 0 else (low, t)
            slope = (3 * a * t + 2 * b) * t + c
            # Newton's step, unless a flat stretch throws it out of the bracket.
            t = t - miss / slope if slope > 0 else -1.0
            if not low < t < high:
                t = (low + high) / 2
        return 3 * t * (1 - t) * ((1 - t) * y1 + t * y2) + t**3


LINEAR = Curve(0, 0, 1, 1)
CURVES = {
    "linear": LINEAR,
    "ease": Curve(0.25, 0.1, 0.25, 1),
    "ease-in": Curve(0.42, 0, 1, 1),
    "ease-out": Curve(0, 0, 0.58, 1),
    "ease-in-out": Curve(0.42, 0, 0.58, 1),
    "hardware": Curve(0, 0, 1, 1, hardware=True),
}


def parse_curve(text: str) -> Curve:
    word = text.strip().lower().replace("_", "-") or "linear"
    if word in CURVES:
        return CURVES[word]
    match = re.fullmatch(r"cubic-bezier\s*\((.*)\)", word)
    if not match:
        choices = f"choose from {', '.join(CURVES)} and cubic-bezier(a,b,c,d)"
        raise InvalidError(unknown("curve", text, CURVES, choices))
    try:
        x1, y1, x2, y2 = map(float, match[1].split(",", 4))
    except ValueError:
        raise InvalidError(f"curve {quote(text)} needs four numbers between commas") from None
    if not (0 <= x1 <= 1 and 0 <= x2 <= 1):
        raise InvalidError(f"curve {quote(text)}: the first and third number must be from 0 to 1")
    if not all(math.fabs(y) <= _MOST_OVERSHOOT for y in (y1, y2)):
        raise InvalidError(
            f"curve {quote(text)}: the second and fourth number must be "
            f"from -{_MOST_OVERSHOOT} to {_MOST_OVERSHOOT}"
        )
    return Curve(x1, y1, x2, y2)
