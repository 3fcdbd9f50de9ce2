"""sRGB colours: from what people type to `#rrggbb`, and from there to linear light."""

import math
import re
from collections.abc import Container

from ledd.errors import InvalidError, add_warning
from ledd.light.perception import Rgb
from ledd.text import quote, unknown

WHITE, CSS_GREEN = "#ffffff", "#008000"
LIME_ADVICE = "green is a fifth of full light on an LED that dims, as in CSS; for full, write lime"
LOWEST_K, HIGHEST_K = 1000, 40000

_HEX = re.compile(r"(?:#|0x(?=.{6}))?([0-9a-f]{6}|[0-9a-f]{3})")
# `re` compiles the others when one is first used.
_NUMBER = r"[+-]?(?:[0-9]{1,5}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})"
_KELVIN = r"([0-9]{1,3}(?:[ ,._]?[0-9]{3})?)(?:\.[0-9]{1,2})? ?°? ?(?:k|kelvin)"
_BRACKETED = r"(rgba?|hsla?|) ?(?:\((.*)\)|\[(.*)\])"
_PERCENT = ("", "%")
_TURNS = {"turn": 1.0, "rad": 1 / math.tau, "grad": 1 / 400}
_TURNS |= dict.fromkeys(("", "deg", "°"), 1 / 360)
_FORMS = "write a CSS name, #rrggbb, #rgb, 255,128,0, hsl(30,100%,50%) or 2700K"
_LINEAR = [v / 3294.6 if v <= 10 else ((v / 255 + 0.055) / 1.055) ** 2.4 for v in range(256)]


def color_names() -> dict[str, str]:
    from ledd.light.color_table import NAMES

    return NAMES


def parse_color(text: str) -> str:
    """The colour as `#rrggbb`."""
    word = " ".join(text.lower().split())
    if match := _HEX.fullmatch(word):
        digits = match[1]
        return "#" + (digits if len(digits) == 6 else "".join(d + d for d in digits))
    if (name := word.replace(" ", "")).isalpha():
        if name not in color_names():
            raise InvalidError(unknown("colour", text, color_names(), _FORMS))
        return color_names()[name]
    if match := re.fullmatch(_KELVIN, word):
        return _from_kelvin(text, int(re.sub(r"\D", "", match[1])))
    if match := re.fullmatch(_BRACKETED, word):
        convert = _from_hsl if match[1].startswith("hsl") else _from_rgb
        return convert(text, _components(text, match[2] or match[3] or ""))
    if re.match(rf"{_NUMBER} ?%?[, ]+[-+.0-9]", word):
        return _from_rgb(text, _components(text, word))
    raise InvalidError(_refusal(text, word))


def _refusal(text: str, word: str) -> str:
    if word.startswith("0x"):
        return f"colour {quote(text)} needs six hexadecimal digits, as in 0xff8000"
    if re.fullmatch("[0-9]{4,5}", word) and LOWEST_K <= int(word) <= HIGHEST_K:
        return f"unknown colour {quote(text)}; for a colour temperature, write {word}K"
    if word.startswith(("rgb(", "hsl(", "(", "[")) and not word.endswith((")", "]")):
        return f"colour {quote(text)} lacks its closing bracket"
    return unknown("colour", text, color_names(), _FORMS)


def _components(text: str, listed: str) -> list[str]:
    parts = re.findall("[^, /]+", re.sub(" (?=%|°|deg|g?rad|turn)", "", listed))
    if len(parts) != 3:
        advice = "; there is no alpha, so set the brightness instead" if len(parts) == 4 else ""
        raise InvalidError(f"colour {quote(text)} needs 3 components, not {len(parts)}{advice}")
    return parts


def _number(text: str, part: str, units: Container[str], expected: str) -> tuple[float, str]:
    match = re.fullmatch(rf"({_NUMBER})(\D*)", part)
    if not match or match[2] not in units:
        raise InvalidError(f"in colour {quote(text)}, {quote(part)} is not {expected}")
    return float(match[1]), match[2]


def _from_rgb(text: str, parts: list[str]) -> str:
    values = []
    for part in parts:
        if re.fullmatch("0x[0-9a-f]{1,4}", part):
            part = str(int(part, 16))
        number, percent = _number(text, part, _PERCENT, "a number from 0 to 255 or a percentage")
        values.append(number * 255 / 100 if percent else number)
    if not all(0 <= value <= 255 for value in values):
        raise InvalidError(f"colour {quote(text)} has a component outside 0 to 255")
    if 0 < max(values) <= 1 and "%" not in text:
        meant = ",".join(str(round(value * 255)) for value in values)
        add_warning(
            f"components run to 255, so {quote(text)} is almost black; did you mean {meant}?"
        )
    return "#" + bytes(map(round, values)).hex()


def _from_hsl(text: str, parts: list[str]) -> str:
    import colorsys

    angle, unit = _number(text, parts[0], _TURNS, "a hue such as 30 or 30deg")
    saturation, light = (_number(text, part, _PERCENT, "a percentage")[0] for part in parts[1:])
    if not (0 <= saturation <= 100 and 0 <= light <= 100):
        raise InvalidError(f"colour {quote(text)} has a saturation or lightness outside 0 to 100%")
    if 0 < light <= 1 and "%" not in parts[2]:
        add_warning(f"{quote(text)} is almost black; did you mean a lightness of {light * 100:g}%?")
    rgb = colorsys.hls_to_rgb(angle * _TURNS[unit] % 1, light / 100, saturation / 100)
    # Halves round up, as in CSS, even where the arithmetic left them a hair short.
    return "#" + bytes(int(c * 255 + 0.500001) for c in rgb).hex()


def _from_kelvin(text: str, kelvin: int) -> str:
    """A black body's colour at its brightest, by Krystek's fit (1985) in CIE 1960 u and v."""
    if not LOWEST_K <= kelvin <= HIGHEST_K:
        raise InvalidError(
            f"colour temperature {quote(text)} is outside {LOWEST_K}K to {HIGHEST_K}K"
        )

    def quadratic(a: float, b: float, c: float) -> float:
        return a + b * kelvin + c * kelvin**2

    u = quadratic(0.860117757, 1.54118254e-4, 1.28641212e-7)
    u /= quadratic(1, 8.42420235e-4, 7.08145163e-7)
    v = quadratic(0.317398726, 4.22806245e-5, 4.20481691e-8)
    v /= quadratic(1, -2.89741816e-5, 1.61456053e-7)
    x, y, z = 3 * u, 2 * v, 4 - u - 10 * v
    r = 3.2406 * x - 1.5372 * y - 0.4986 * z
    g = -0.9689 * x + 1.8758 * y + 0.0415 * z
    b = max(0.0, 0.0557 * x - 0.2040 * y + 1.0570 * z)  # embers lie outside sRGB
    peak = max(r, g, b)
    return from_linear((r / peak, g / peak, b / peak))


def to_linear(color: str) -> Rgb:
    r, g, b = bytes.fromhex(color[1:])
    return _LINEAR[r], _LINEAR[g], _LINEAR[b]


def from_linear(rgb: Rgb) -> str:
    encoded = (c * 12.92 if c <= 0.0031308 else 1.055 * c ** (1 / 2.4) - 0.055 for c in rgb)
    return "#" + bytes(min(255, max(0, round(c * 255))) for c in encoded).hex()
