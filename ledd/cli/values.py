"""Values on the command line."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ledd import units
from ledd.errors import InvalidError
from ledd.text import quote

T = TypeVar("T")

_BRIGHTNESS = re.compile(r"(?!\d{6}$|.*,.*,)\+?[\d.,]+ ?%?[+-]?|nan|inf|(?i:on|off)")


BY_WITH_NUMBER = "--by goes with on or off; a state has one value, whoever gives it"


class Brightness(NamedTuple):
    """A brightness, a step up or down, or 'on'."""

    value: float
    relative: bool = False
    on: bool = False  # the last one above 0, which only the daemon knows


class Switch(NamedTuple):
    """What `ledd state` is told. 0 and 1 are both, until the state says if it has a value."""

    active: bool | None
    number: str = ""


def typed(parser: Callable[[str], T]) -> Callable[[str], T]:
    """Let argparse report a parser's own message."""

    def parse(text: str) -> T:
        try:
            return parser(text)
        except InvalidError as error:
            raise ArgumentTypeError(str(error)) from None

    return parse


def plain_text(text: str) -> str:
    """Text that D-Bus can carry."""
    if re.search("[\ud800-\udfff]", text):
        raise InvalidError(f"{quote(text)} is not valid UTF-8")
    return text


def parse_brightness(text: str) -> Brightness:
    if text.lower() in ("on", "off"):
        return Brightness(float(text.lower() == "on"), on=text.lower() == "on")
    if text.startswith("+") or text.endswith("+"):
        return Brightness(units.fraction(text.strip("+")), relative=True)
    if text.endswith("-"):
        return Brightness(-units.fraction(text[:-1]), relative=True)
    return Brightness(units.fraction(text))


def parse_switch(text: str) -> Switch:
    text = text.replace("\u2212", "-")  # which has kept it from passing for an option
    with suppress(InvalidError):
        return Switch(units.boolean(text))
    if not re.search(r"\d", text):
        raise InvalidError(f"say on, off or a number, not {quote(text)}; a command follows --")
    units.number(text)
    return Switch({"1": True, "0": False}.get(text), text)


def split_look(words: list[str]) -> tuple[str, Brightness | None]:
    """A colour and a brightness in either order. Six bare digits are a colour, as in 000080."""
    numbers = [word for word in words if _BRIGHTNESS.fullmatch(word)]
    colors = [word for word in words if word not in numbers]
    if len(words) == 2 and len(numbers) == 2 and re.fullmatch(r"\d{3}", words[0]):
        colors, numbers = words[:1], words[1:]
    if not words:
        raise InvalidError("give a colour, a brightness or both; a colour with # needs quotes")
    if len(colors) > 1:
        raise InvalidError(f"{quote(colors[1])} is not a brightness such as 0.4, 40%, +10% or 10%-")
    if len(numbers) > 1:
        raise InvalidError("give one brightness only")
    return "".join(colors), parse_brightness(numbers[0]) if numbers else None
