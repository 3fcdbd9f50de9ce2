"""A state's `when`."""

import os
import re
from collections.abc import Callable, Collection
from typing import Literal

from ledd import units
from ledd.conditions.model import (
    DAY_MIN,
    Check,
    Condition,
    File,
    Group,
    IfAbsent,
    OtherState,
    Property,
    TimeOfDay,
    sources_of,
    unit_source,
)
from ledd.conditions.presets import EXCLUSIVE, PRESETS
from ledd.errors import InvalidError
from ledd.text import one_of, quote, unknown
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_CONDITIONS = 16
MAX_VALUES = 64
MAX_NESTING = 8
MAX_SOURCES = 128
EVERY_S, LEAST_EVERY_S = 5.0, 0.1
_LONGEST_PATH = 1024
ACTIVE_STATES = (
    *("active", "inactive", "failed", "activating", "deactivating"),
    *("reloading", "refreshing", "maintenance"),
)
_UNIT_TYPES = (
    *(".service", ".socket", ".target", ".device", ".mount", ".automount"),
    *(".swap", ".timer", ".path", ".slice", ".scope"),
)
_SUB_STATES = {"running": "active", "started": "active", "stopped": "inactive", "dead": "inactive"}
_LONGEST_NAME = 255  # in D-Bus and in systemd


def _name(what: str, pattern: str, example: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if len(name := text.strip()) > _LONGEST_NAME or not re.fullmatch(pattern, name, re.A):
            raise InvalidError(f"{quote(text)} is not {what} such as {example}")
        return name

    return parse


def _unit(text: str) -> str:
    name = text.strip() if text.strip().endswith(_UNIT_TYPES) else f"{text.strip()}.service"
    if "@." in name:
        raise InvalidError(f"{quote(text)} is a template; name an instance, as in getty@tty1")
    return _name("a unit", r"[\w:.\\-]+(@[\w:.\\@-]+)?\.[a-z]+", "myapp.service")(name)


def _word(text: str) -> str:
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


def _word_or_unit(text: str) -> Condition:
    if negated := re.fullmatch(r"(?:not\s+|!\s*)(?!not\s|!)(.+)", text.strip(), re.I):
        return Group("not", (_word_or_unit(negated[1]),))
    if text.strip().endswith(_UNIT_TYPES):
        return IfAbsent(_unit_check(_unit(text), ("active",), ()))
    return IfAbsent(PRESETS[_word(text)])


def _active_state(text: str) -> str:
    if meant := _SUB_STATES.get(text.strip().lower()):
        raise InvalidError(f"a unit is never {quote(text)}; did you mean '{meant}'?")
    return one_of("unit state", ACTIVE_STATES)(text)


def _path(text: str) -> str:
    if not (path := text.strip()).startswith("/"):
        raise InvalidError(f"{quote(text)} is not a whole path such as /run/myapp/connected")
    if not path.isprintable() or len(path) > _LONGEST_PATH:
        raise InvalidError(f"a path is up to {_LONGEST_PATH} printable characters")
    if re.search(r"[*?]|/\.\.(/|$)", path):
        raise InvalidError(f"{quote(text)} must name one file, without *, ? or ..")
    return os.path.normpath("/" + path.lstrip("/"))


def _every_s(text: str) -> float:
    if (every_s := units.lifetime_s(text)) < LEAST_EVERY_S:
        raise InvalidError(
            f"{quote(text)} is below the limit of 100ms; a bare number is milliseconds"
        )
    return every_s


def _time_of_day_min(text: str) -> int:
    clock = re.fullmatch(
        r"(\d\d?)(?:[:.h]?(\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", text.strip(), re.I
    )
    if clock:
        hour, minute, half = int(clock[1]), int(clock[2] or 0), (clock[3] or "").lower()
        if minute < 60 and (1 <= hour <= 12 if half else hour * 60 + minute <= DAY_MIN):
            return ((hour % 12 + 12 * (half == "p") if half else hour) * 60 + minute) % DAY_MIN
    raise InvalidError(f"{quote(text)} is not a time of day such as 22:00 or 7:30")


_VALUE = Key("A text, a number, true or false.", str)
_PROPERTY_KEYS = {
    "service": Key(
        "A name on the bus.",
        _name("a bus name", r"[A-Za-z_-][\w-]*(\.[A-Za-z_-][\w-]*)+", "org.example.Oven"),
    ),
    "path": Key("The object.", _name("an object path", r"/|(/\w+)+", "/org/example/oven")),
    "interface": Key(
        "The property's interface.",
        _name("an interface", r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)+", "org.example.Oven"),
    ),
    "property": Key("The property's name.", _name("a property", r"[A-Za-z_][\w-]*", "Celsius")),
}
_EXAMPLES = ("org.example.Oven", "/oven", "org.example.Oven", "Celsius")
_TEST_KEYS = {
    "is": Key("The value must be this, or one of these.", each=_VALUE),
    "is_not": Key("The value must be none of these.", each=_VALUE),
    "above": Key("The number must be greater than this.", units.number),
    "below": Key("The number must be less than this.", units.number),
}
CONDITION_KEYS = {
    "word": Key("A word, for use with 'absent'.", _word, choices=PRESETS),
    "unit": Key("A systemd unit. Without a test, it must be active.", _unit),
    **_PROPERTY_KEYS,
    "file": Key("A file. Without a test, it must exist.", _path),
    "every": Key("How often the file is read. Default 5s.", _every_s),
    **_TEST_KEYS,
    "absent": Key("What it counts as while its service or file is not there.", units.boolean),
    "state": Key("Another state, which must be on.", str),
    "from": Key("The local time of day when it begins to hold, as in 22:00.", _time_of_day_min),
    "until": Key("The local time of day when it ends, as in 07:00.", _time_of_day_min),
}
_CONDITION = Key("A word, a unit, or a mapping.", _word_or_unit, CONDITION_KEYS, choices=PRESETS)
WHEN = Key("What must all hold. Without it, the state is switched by name.", each=_CONDITION)
_PART = Key("A condition, or a list of those that must all hold.", each=_CONDITION)
CONDITION_KEYS |= {
    "any": Key("One of these must hold.", each=_PART),
    "all": Key("All of these must hold.", each=_PART),
    "not": Key("This must not hold.", each=_PART),
}
# Each kind of condition: what a message calls it, the keys that mean it, and the others it takes.
_KINDS = (
    *((f"'{operator}'", (operator,), ()) for operator in ("any", "all", "not")),
    ("a word", ("word",), ("absent",)),
    ("a unit", ("unit",), ("is", "is_not", "absent")),
    ("a file", ("file",), ("every", *_TEST_KEYS, "absent")),
    ("a state", ("state",), ()),
    ("a time of day", ("from", "until"), ()),
    ("a property", tuple(_PROPERTY_KEYS), (*_TEST_KEYS, "absent")),
)


def read_when(field: Field, state_names: Collection[str]) -> Group | None:
    if field and not field.value:
        field.fail("the value is missing; leave 'when' out for a state that is switched by name")
    if not field.value:
        return None
    when = _read_list(field, "all", state_names, 0)
    if len(set(sources_of(when))) > MAX_SOURCES:
        field.fail(f"this reads more than the limit of {MAX_SOURCES} values; split it into states")
    return when


def _read_list(
    field: Field, operator: Literal["all", "any"], state_names: Collection[str], depth: int
) -> Group:
    items = field.items() if field.value else []
    if depth > MAX_NESTING:
        field.fail(f"conditions are nested deeper than the limit of {MAX_NESTING}")
    elif len(items) > MAX_CONDITIONS:
        field.fail(f"{len(items)} conditions are more than the limit of {MAX_CONDITIONS}")
    elif not items:
        field.fail("give at least one condition")
    else:
        parts = tuple(filter(None, (_read(item, state_names, depth) for item in items)))
        for first, second in EXCLUSIVE if operator == "all" else ():
            if IfAbsent(PRESETS[first]) in parts and IfAbsent(PRESETS[second]) in parts:
                field.warn(f"{first} and {second} never hold together; for either, use 'any'")
        return Group(operator, parts)
    return Group(operator, ())


def _read(field: Field, state_names: Collection[str], depth: int) -> Condition | None:
    if isinstance(field.value, list):
        return _read_list(field, "all", state_names, depth + 1)
    if not field.is_mapping:
        return field.parse(_word_or_unit, None)
    keys = field.section(CONDITION_KEYS)
    if not (kind := next((kind for kind in _KINDS if keys.keys() & {*kind[1]}), None)):
        field.fail(
            "say what to watch: a word, a unit, a file, a state, from and until, "
            "or service, path, interface and property"
        )
        return None
    what, (key, *_), _ = kind
    for other in (other for other in keys if other not in (*kind[1], *kind[2])):
        keys[other].fail(f"this does not go with {what}; for two conditions, write a list")
    if key in ("any", "all", "not"):
        group = _read_list(keys[key], "any" if key == "any" else "all", state_names, depth + 1)
        return Group("not", (group,)) if key == "not" else group
    if key == "state":
        name = keys["state"].parse(one_of("state", state_names), None)
        return Check(OtherState(name)) if name else None
    if key == "from":
        return _read_time_of_day(keys)
    condition: Condition | None
    if key == "word":
        condition = PRESETS.get(keys.read("word"))
    elif key == "unit":
        among, not_among = (_values(keys[key], _active_state) for key in ("is", "is_not"))
        among = among or ("active",) * (not not_among)
        condition = _unit_check(keys.read("unit", ""), among, not_among)
    elif key == "file":
        has_test = bool(keys.keys() & _TEST_KEYS)
        if keys["absent"] and not has_test:
            keys["absent"].fail("this is for a test of the text; for a missing file, use 'not'")
        condition = _read_tests(
            keys, File(keys.read("file", ""), keys.read("every", EVERY_S), has_test)
        )
    else:
        condition = _read_property(keys)
    return IfAbsent(condition, keys.read("absent", False)) if condition else None


def _read_time_of_day(keys: Section) -> Check | None:
    start = keys["from"].require(_time_of_day_min, '"22:00"')
    end = keys["until"].require(_time_of_day_min, '"07:00"')
    if start is None or end is None:
        return None
    if start == end:
        keys["until"].fail("this is the same time as 'from'; for the whole day, write 'always'")
    return Check(TimeOfDay(start, end))


def _unit_check(unit: str, among: tuple[str, ...], not_among: tuple[str, ...]) -> Check:
    return Check(unit_source(unit), among, not_among, load_state=unit_source(unit, "LoadState"))


def _values(field: Field, parse: Callable[[str], str]) -> tuple[str, ...]:
    items = field.items()
    if field and not 0 < len(items) <= MAX_VALUES:
        field.fail(f"give 1 to {MAX_VALUES} values")
    return tuple(item.parse(parse, "") for item in items[:MAX_VALUES])


def _read_property(keys: Section) -> Check:
    names = [
        keys[key].require(declared.parse or str, example) or ""
        for (key, declared), example in zip(_PROPERTY_KEYS.items(), _EXAMPLES, strict=True)
    ]
    if not any(keys[key] for key in _TEST_KEYS):
        keys.field.fail("add a test: is, is_not, above or below")
    return _read_tests(keys, Property(*names))


def _read_tests(keys: Section, source: Property | File) -> Check:
    above, below = keys.read("above"), keys.read("below")
    if above is not None and below is not None and above >= below:
        keys["below"].warn("no number passes both tests; for either, use 'any'")
    return Check(source, _values(keys["is"], str), _values(keys["is_not"], str), above, below)
