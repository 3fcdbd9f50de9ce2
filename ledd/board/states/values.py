"""The single values in a state's `when`, as people type them."""

import os
import re
from collections.abc import Callable

from ledd import units
from ledd.conditions.model import DAY_MIN
from ledd.conditions.presets import PRESETS
from ledd.errors import InvalidError
from ledd.text import one_of, quote, unknown

LEAST_EVERY_S = 0.1
_LONGEST_PATH = 1024
ACTIVE_STATES = (
    *("active", "inactive", "failed", "activating", "deactivating"),
    *("reloading", "refreshing", "maintenance"),
)
UNIT_TYPES = (
    *(".service", ".socket", ".target", ".device", ".mount", ".automount"),
    *(".swap", ".timer", ".path", ".slice", ".scope"),
)
_SUB_STATES = {"running": "active", "started": "active", "stopped": "inactive", "dead": "inactive"}
_LONGEST_NAME = 255  # in D-Bus and in systemd


def matching(what: str, pattern: str, example: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if len(name := text.strip()) > _LONGEST_NAME or not re.fullmatch(pattern, name, re.A):
            raise InvalidError(f"{quote(text)} is not {what} such as {example}")
        return name

    return parse


def parse_unit(text: str) -> str:
    name = text.strip() if text.strip().endswith(UNIT_TYPES) else f"{text.strip()}.service"
    if "@." in name:
        raise InvalidError(f"{quote(text)} is a template; name an instance, as in getty@tty1")
    return matching("a unit", r"[\w:.\\-]+(@[\w:.\\@-]+)?\.[a-z]+", "myapp.service")(name)


def parse_word(text: str) -> str:
    word = re.sub(r"[ _]", "-", text.strip().lower())
    if word in PRESETS:
        return word
    if re.search(r",| and |&", text):
        raise InvalidError("write conditions that must all hold as a list: [running, offline]")
    if re.search(r" or |\|", text):
        raise InvalidError("write alternatives under 'any', as in: {any: [offline, unit-failed]}")
    if text.strip().startswith("/"):
        raise InvalidError(f"for a file, write: {{file: {text.strip()[:80]}}}")
    raise InvalidError(unknown("word", text, PRESETS))


def parse_active_state(text: str) -> str:
    if meant := _SUB_STATES.get(text.strip().lower()):
        raise InvalidError(f"a unit is never {quote(text)}; did you mean '{meant}'?")
    return one_of("unit state", ACTIVE_STATES)(text)


def parse_path(text: str) -> str:
    if not (path := text.strip()).startswith("/"):
        raise InvalidError(f"{quote(text)} is not a whole path such as /run/myapp/connected")
    if not path.isprintable() or len(path) > _LONGEST_PATH:
        raise InvalidError(f"a path is up to {_LONGEST_PATH} printable characters")
    if re.search(r"[*?]|/\.\.(/|$)", path):
        raise InvalidError(f"{quote(text)} must name one file, without *, ? or ..")
    return os.path.normpath("/" + path.lstrip("/"))


def parse_every_s(text: str) -> float:
    if (every_s := units.lifetime_s(text)) < LEAST_EVERY_S:
        raise InvalidError(
            f"{quote(text)} is below the limit of 100ms; a bare number is milliseconds"
        )
    return every_s


def parse_time_of_day_min(text: str) -> int:
    clock = re.fullmatch(
        r"(\d\d?)(?:[:.h]?(\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", text.strip(), re.I
    )
    if clock:
        hour, minute, half = int(clock[1]), int(clock[2] or 0), (clock[3] or "").lower()
        if minute < 60 and (1 <= hour <= 12 if half else hour * 60 + minute <= DAY_MIN):
            return ((hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute) % DAY_MIN
    raise InvalidError(f"{quote(text)} is not a time of day such as 22:00 or 7:30")
