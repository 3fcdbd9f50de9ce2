"""The options of Play."""

from collections.abc import Mapping

from ledd.bus import OPTION_TYPES
from ledd.bus.wire import Variant
from ledd.errors import InvalidError
from ledd.light.arbiter import DEFAULT_PRIORITY, Look
from ledd.light.color import parse_color
from ledd.light.motion import checked_fraction
from ledd.light.patterns import Pattern, find_pattern, short_name
from ledd.text import quote, unknown
from ledd.units import UINT32_MAX

_INTEGERS = frozenset("ynqiuxt")


def check_type(name: str, variant: Variant, signature: str) -> None:
    if variant.signature != signature and not (
        signature in "du" and variant.signature in _INTEGERS
    ):
        raise InvalidError(f"{name} must be of type {signature}, not {variant.signature}")
    if signature == "u" and not 0 <= variant.value <= UINT32_MAX:
        raise InvalidError(f"{name} {variant.value} is outside 0 to {UINT32_MAX}")


def checked_delta(delta: float) -> float:
    if not -1 <= delta <= 1:  # NaN fails too
        raise InvalidError(f"delta {delta} is outside -1 to 1")
    return delta


def optional_color(text: str) -> str | None:
    return parse_color(text) if text else None


def read_play(
    pattern: str, options: Mapping[str, Variant], known: Mapping[str, Pattern]
) -> tuple[Look, bool, bool, float | None]:
    """The look, whether it is bound to its caller, whether it restarts, and its value."""
    for name, variant in options.items():
        if name not in OPTION_TYPES:
            raise InvalidError(unknown("option", name, OPTION_TYPES))
        check_type(name, variant, OPTION_TYPES[name])
    values = {name: variant.value for name, variant in options.items()}
    if values.get("period_ms") == 0:
        raise InvalidError("period_ms 0 gives the pattern zero length")
    found = find_pattern(pattern, known)
    value = checked_fraction(values["value"], "value") if "value" in values else None
    if found.follows_value and value is None:
        raise InvalidError(f"{found.shape} needs a value from 0 to 1, as in --value 40%")
    if value is not None and not found.follows_value:
        raise InvalidError(f"only bar and dot take a value; leave it out for {quote(pattern)}")
    look = Look(
        short_name(pattern),
        found,
        optional_color(values.get("color", "")),
        checked_fraction(values.get("brightness", 1.0)),
        values.get("priority", DEFAULT_PRIORITY),
        values.get("period_ms", 0) / 1000 or None,
        values.get("repeat"),
        values.get("timeout_ms", 0) / 1000 or None,
    )
    return look, values.get("bound", False), values.get("restart", False), value
