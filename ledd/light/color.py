"""sRGB colours: from what people type to `#rrggbb`, and from there to linear light."""

import re
from functools import cache

from ledd.errors import InvalidError
from ledd.light.perception import Rgb
from ledd.text import quote, unknown

WHITE = "#ffffff"

_HEX = re.compile(r"#?([0-9a-f]{6}|[0-9a-f]{3})")
_COMPONENT = r"(\d{1,5}(?:\.\d{1,8})?%?)"
_FUNCTION = re.compile(rf"rgb ?\( ?{_COMPONENT}[, ]+{_COMPONENT}[, ]+{_COMPONENT} ?\)", re.A)
_LINEAR = [v / 3294.6 if v <= 10 else ((v / 255 + 0.055) / 1.055) ** 2.4 for v in range(256)]


@cache
def color_names() -> dict[str, str]:
    import webcolors

    names = {name: webcolors.name_to_hex(name) for name in webcolors.names("css3")}
    return names | {"rebeccapurple": "#663399"}  # the one name that CSS 4 added


def parse_color(text: str) -> str:
    """The colour as `#rrggbb`."""
    word = " ".join(text.lower().split())
    if match := _HEX.fullmatch(word):
        digits = match[1]
        return "#" + (digits if len(digits) == 6 else "".join(d + d for d in digits))
    if match := _FUNCTION.fullmatch(word):
        parts = [float(p[:-1]) * 255 / 100 if "%" in p else float(p) for p in match.groups()]
        if max(parts) > 255:
            raise InvalidError(f"colour {quote(text)} has a component outside 0 to 255")
        return "#" + bytes(map(round, parts)).hex()
    if named := color_names().get(word.replace(" ", "")):
        return named
    forms = "write #rrggbb, #rgb, rgb(r,g,b) or a CSS name"
    raise InvalidError(unknown("colour", text, color_names(), forms))


def to_linear(color: str) -> Rgb:
    r, g, b = bytes.fromhex(color[1:])
    return _LINEAR[r], _LINEAR[g], _LINEAR[b]


def from_linear(rgb: Rgb) -> str:
    encoded = (c * 12.92 if c <= 0.0031308 else 1.055 * c ** (1 / 2.4) - 0.055 for c in rgb)
    return "#" + bytes(min(255, round(c * 255)) for c in encoded).hex()
