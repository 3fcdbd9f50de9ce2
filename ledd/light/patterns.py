"""Patterns as they are written: built in, from the board, or in the kernel trigger's text."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ledd.errors import InvalidError, LimitError
from ledd.light.curves import CURVES, LINEAR, Curve
from ledd.light.triggers import PREFIX, Trigger, parse_trigger_name
from ledd.text import quote, unknown
from ledd.units import integer, seconds

MAX_STEPS = 1024
MIN_PERIOD_S = 0.001
FOREVER = 0
HALF = 0.5  # of a position; a shape that covers this much lights it, however coarse its levels
_NAME_CHARS = 128


class Step(NamedTuple):
    """Fade to a shade, then hold it."""

    brightness: float
    fade_s: float = 0.0
    hold_s: float = 0.0
    curve: Curve = LINEAR
    color: str | None = None  # None: the colour of the step before


class Pattern(NamedTuple):
    """Steps that repeat."""

    steps: tuple[Step, ...]
    repeat: int = FOREVER
    fixed_colors: bool = False  # a request's colour does not replace the steps'
    trigger: Trigger | None = None  # then the kernel plays it, and the steps give only its look
    shape: str = ""  # then the steps are what a single position shows

    @property
    def follows_value(self) -> bool:
        return self.shape in ("bar", "dot")

    @property
    def period_s(self) -> float:
        return sum(step.fade_s + step.hold_s for step in self.steps)


def _rainbow() -> Pattern:
    hues = ("#ffff00", "#00ff00", "#00ffff", "#0000ff", "#ff00ff", "#ff0000")
    steps = (Step(1, color=hues[-1]), *(Step(1, fade_s=1, color=hue) for hue in hues))
    return Pattern(steps, fixed_colors=True)


def _code(blinks: int) -> Pattern:
    """Slow enough to count, with a pause that cannot be taken for a gap."""
    blink = (Step(1, hold_s=0.25), Step(0, hold_s=0.35))
    return Pattern((*blink * (blinks - 1), blink[0], Step(0, hold_s=1.75)))


_EASE = CURVES["ease-in-out"]
_SOLID = Pattern((Step(1, hold_s=1),))
_BLINK = Pattern((Step(1, hold_s=0.5), Step(0, hold_s=0.5)))
BUILT_IN: Mapping[str, Pattern] = {
    "solid": _SOLID,
    "off": Pattern((Step(0, hold_s=1),)),
    "blink": _BLINK,
    "breathe": Pattern((Step(0), Step(1, 2, curve=_EASE), Step(0, 2, curve=_EASE))),
    "heartbeat": Pattern(
        (Step(1, hold_s=0.1), Step(0, hold_s=0.15), Step(1, hold_s=0.1), Step(0, hold_s=0.85))
    ),
    "flash": Pattern((Step(1, hold_s=0.15), Step(0, hold_s=0.15)), repeat=1),
    "rainbow": _rainbow(),
    **{f"code-{blinks}": _code(blinks) for blinks in range(1, 10)},
    **{shape: _SOLID._replace(shape=shape) for shape in ("bar", "dot")},
    **{shape: _BLINK._replace(shape=shape) for shape in ("chase", "bounce", "wipe")},
    "wheel": _rainbow()._replace(shape="wheel"),
}


def of_trigger(trigger: Trigger) -> Pattern:
    return _SOLID._replace(trigger=trigger)


def parse_period_s(text: str) -> float:
    if (period_s := seconds(text)) < MIN_PERIOD_S:
        raise InvalidError(f"a period of {quote(text)} has zero length; it must be 1 ms or more")
    return period_s


def checked(pattern: Pattern) -> Pattern:
    if not pattern.steps:
        raise InvalidError("the pattern has no steps")
    if pattern.period_s < MIN_PERIOD_S:
        raise InvalidError("the pattern has zero length: its durations must add up to 1 ms or more")
    return pattern


def _from_kernel_text(text: str) -> Pattern:
    words = text.split(maxsplit=2 * MAX_STEPS)
    if len(words) > 2 * MAX_STEPS:
        raise LimitError(f"the pattern has more than {MAX_STEPS} steps")
    if len(words) % 2:
        raise InvalidError(
            f"pattern {quote(text)} needs pairs of a level and a duration, as in '0 500 255 500'"
        )
    try:
        levels = [integer(word, 255) / 255 for word in words[::2]]
        durations_s = [integer(word) / 1000 for word in words[1::2]]
    except InvalidError as error:
        raise InvalidError(f"in the pattern's levels and durations, {error}") from None
    # A pair's duration leads away from its level, and the last one leads back to the first.
    ramps = map(Step, levels[1:] + levels[:1], durations_s)
    return checked(Pattern((Step(levels[0]), *ramps)))


def short_name(text: str) -> str:
    """What a request shows as its pattern. Long text from many would outgrow any reply."""
    name = " ".join(text.split())
    return name if len(name) <= _NAME_CHARS else f"{name[: _NAME_CHARS - 3]}..."


def find_pattern(text: str, known: Mapping[str, Pattern]) -> Pattern:
    word = text.strip()
    if not word:
        raise InvalidError("the pattern is empty")
    if found := known.get(word) or known.get(word.lower()):
        return found
    if word.lower().startswith(PREFIX):
        return of_trigger(Trigger(parse_trigger_name(word[len(PREFIX) :])))
    if re.match(r"-?[\d.]+(\s|$)", word):
        return _from_kernel_text(word)
    raise InvalidError(unknown("pattern", text, known))
