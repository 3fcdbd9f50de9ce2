"""Numbers and quantities as people type them."""

import re
import unicodedata
from collections.abc import Callable

from ledd.errors import InvalidError, add_warning
from ledd.text import quote

UINT32_MAX = 2**32 - 1

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,2})?) ?(\D*)", re.I | re.A)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_DIGIT_GAP = re.compile(r"(?<=\d)[ _](?=\d{3}(?!\d))")
_RESISTOR_CODE = re.compile(r"(\d+)([rkm])(\d+) ?(ω|ohms?)?", re.I)
_LONGEST_NUMBER = 40

_OHMS = {
    prefix + gap + unit: scale
    for prefix, scale in {"": 1.0, "r": 1.0, "k": 1e3, "m": 1e6}.items()
    for gap in ("", " ")
    for unit in ("", "ω", "ohm", "ohms")
}
_MILLIAMPS = {"": 1.0, "ma": 1.0, "a": 1e3, "ua": 1e-3, "μa": 1e-3}
_SECONDS = {"": 1e-3, "ms": 1e-3, "s": 1.0, "sec": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0}
_HERTZ = {"": 1.0, "hz": 1.0, "k": 1e3, "khz": 1e3}
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _tidy(text: str) -> str:
    # NFKC folds the ohm and micro signs and no-break spaces into their plain twins.
    return _DIGIT_GAP.sub("", " ".join(unicodedata.normalize("NFKC", text).split()))


def _quantity(text: str, scales: dict[str, float], expected: str) -> float:
    match = _QUANTITY.fullmatch(_tidy(text)) if len(text) <= _LONGEST_NUMBER else None
    if not match or match[2].lower() not in scales:
        raise InvalidError(f"{quote(text)} is not {expected}")
    number = match[1]
    if _THOUSANDS.fullmatch(number):
        raise InvalidError(
            f"{quote(text)} can be read in two ways; "
            f"write {number.replace(',', '')} or {number.replace(',', '.')}"
        )
    value = float(number.replace(",", ".")) * scales[match[2].lower()]
    if value < 0:
        raise InvalidError(f"{quote(text)} is negative")
    return float(f"{abs(value):.12g}")  # so that 0.0125 A equals 12.5 mA


def ohms(text: str) -> float:
    if code := _RESISTOR_CODE.fullmatch(_tidy(text)):
        text = f"{code[1]}.{code[3]}{code[2]}"
    return _quantity(text, _OHMS, "a resistance such as 48k, 47k5 or 48000")


def milliamps(text: str) -> float:
    return _quantity(text, _MILLIAMPS, "a current such as 20mA or 0.02A")


def seconds(text: str, likely_from_ms: float = 100) -> float:
    """A duration in seconds. A bare number is milliseconds, and a small one a likely slip."""
    value_s = _quantity(text, _SECONDS, "a duration such as 500ms, 1.5s or 2min")
    if value_s * 1000 > UINT32_MAX:
        raise InvalidError(f"{quote(text)} is longer than the limit of 49 days")
    if 0 < value_s * 1000 < likely_from_ms and not _tidy(text)[-1].isalpha():
        number = f"{value_s * 1000:g}"
        add_warning(
            f"a bare number is milliseconds; write {number}s, or {number}ms if that is meant"
        )
    return value_s


def lifetime_s(text: str) -> float:
    """How long something lasts or waits, which is seldom meant to be under a second."""
    return seconds(text, 1000)


def milliseconds(text: str, parse_s: Callable[[str], float] = seconds) -> int:
    """A duration for the bus, where 0 often means 'none': a short one does not round to it."""
    value_s = parse_s(text)
    return max(1, round(value_s * 1000)) if value_s else 0


def hertz(text: str) -> float:
    return _quantity(text, _HERTZ, "a frequency such as 200Hz or 1kHz")


def fraction(text: str) -> float:
    value = _quantity(text, {"": 1.0, "%": 0.01}, "a number from 0 to 1 or a percentage")
    if value > 1:
        advice = f"; did you mean {value:g}%?" if value <= 100 and "%" not in text else ""
        raise InvalidError(f"{quote(text)} is outside 0 to 1 (0% to 100%){advice}")
    return value


def integer(text: str, most: int = UINT32_MAX) -> int:
    """A whole number from 0 up, decimal or 0x-hexadecimal. A leading zero does not mean octal."""
    word = _tidy(text).lower()
    if not re.fullmatch(r"0x[0-9a-f]{1,16}|[0-9]{1,20}", word):
        raise InvalidError(f"{quote(text)} is not a whole number from 0 up")
    value = int(word, 16 if word.startswith("0x") else 10)
    if value > most:
        raise InvalidError(f"{quote(text)} is outside 0 to {most}")
    return value


def boolean(text: str) -> bool:
    try:
        return _BOOLEANS[text.strip().lower()]
    except KeyError:
        raise InvalidError(f"{quote(text)} is neither true nor false") from None


def is_off(text: str) -> bool:
    """Whether the text is one of the words that switch a feature off."""
    return text.strip().lower() in ("off", "no", "false", "never", "none")


def number(text: str) -> float:
    """Whole numbers stay exact, since a property may have 64 bits."""
    word = text.strip().lower().replace("\u2212", "-").removesuffix("%").rstrip()
    if re.fullmatch(r"[+-]?(0x[0-9a-f]{1,16}|[0-9]{1,20})", word):
        return int(word, 16 if "x" in word else 10)
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", word):
        raise InvalidError(f"{quote(text)} can be read in two ways; write it without the comma")
    if re.fullmatch(r"[+-]?([0-9]{1,20}[.,]?|[.,][0-9])[0-9]{0,20}(e[+-]?[0-9]{1,2})?", word):
        return float(word.replace(",", "."))
    raise InvalidError(f"{quote(text)} is not a number such as 80, -5 or 0.5")


def number_within(text: str, empty: float, full: float) -> float:
    """A number, or with % that share of the way from `empty` to `full`."""
    found = number(text)
    is_share = text.rstrip().endswith("%")
    return float(f"{empty + (full - empty) * found / 100:.15g}") if is_share else found


def passes(text: str) -> int:
    """How often a pattern plays. 0 is for ever."""
    return 0 if text.strip().lower() == "forever" else integer(text)
