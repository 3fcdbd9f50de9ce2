"""Which pixels of a strip a light has."""

import re
import unicodedata
from functools import partial

from ledd.board.model import DriverConfig
from ledd.board.names import Claims
from ledd.errors import InvalidError
from ledd.light.mixing import RGB
from ledd.outputs.output import Wiring
from ledd.outputs.strip import Strip
from ledd.text import quote
from ledd.yamlfile.fields import Section

_RANGE = re.compile(r"(\d{1,9})(?:\s*(?:[-\u2010-\u2014\u2212]|\.\.|to)\s*(\d{1,9}))?", re.A)


def _parse_pixels(count: int, text: str) -> list[int]:
    pixels: list[int] = []
    for word in unicodedata.normalize("NFKC", text).split(","):
        if not (match := _RANGE.fullmatch(word.strip())):
            raise InvalidError(
                f"{quote(text)} is neither a pixel's number nor a range such as 1-12"
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if max(first, last) >= count:
            advice = "; for all of them, leave 'pixels' out" * (max(first, last) == count)
            raise InvalidError(
                f"there is no pixel {max(first, last)}: the strip has the pixels 0 to {count - 1}"
                + advice
            )
        pixels += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return pixels


def read_strip_wiring(
    keys: Section,
    driver: DriverConfig,
    claims: Claims,
    balance: tuple[float, ...],
    full_scale_ma: float,
) -> Wiring | None:
    strip, field = driver.output, keys["pixels"]
    assert isinstance(strip, Strip)
    for key in keys.keys() & {*RGB, "channels"}:
        keys[key].fail("a strip's light has 'pixels' instead, and its driver an 'order' of colours")
    parse = partial(_parse_pixels, strip.pixels)
    found = [(item.parse(parse, []), item) for item in field.items()]
    advice = "a pixel belongs to one light, once"
    if not field:
        found = [([*range(strip.pixels)], field)]
        advice = "a light without 'pixels' takes all of its driver's"
    elif not found:
        field.fail("the list is empty; name pixels as in [0, 4-12], or leave it out for all")
    for pixels, item in found:
        for pixel in pixels:
            if (holder := claims.holder((driver.name, pixel))) is item:
                item.fail(f"pixel {pixel} is named twice; {advice}")
            claims.claim((driver.name, pixel), item, f"pixel {pixel} of {driver.name}", advice)
            if holder is not None:
                return None  # one mistake for the light, not one for each pixel
    named = tuple(pixel for pixels, _ in found for pixel in pixels)
    return strip.wiring(named, balance, full_scale_ma) if named else None
