"""A state's `when`."""

import re
from collections.abc import Callable, Collection
from typing import Literal

from ledd import units
from ledd.board.states.values import (
    UNIT_TYPES,
    matching,
    parse_active_state,
    parse_every_s,
    parse_path,
    parse_time_of_day_min,
    parse_unit,
    parse_word,
)
from ledd.conditions.model import (
    Branch,
    Check,
    Condition,
    File,
    IfAbsent,
    OtherState,
    Property,
    TimeOfDay,
    sources_of,
    unit_source,
)
from ledd.conditions.presets import EXCLUSIVE, PRESETS
from ledd.text import one_of
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_CONDITIONS = 16
MAX_VALUES = 64
MAX_NESTING = 8
MAX_SOURCES = 128
EVERY_S = 5.0


def _word_or_unit(text: str) -> Condition:
    if negated := re.fullmatch(r"(?:not\s+|!\s*)(?!not\s|!)(.+)", text.strip(), re.I):
        return Branch("not", (_word_or_unit(negated[1]),))
    if text.strip().endswith(UNIT_TYPES):
        return IfAbsent(_unit_check(parse_unit(text), ("active",), ()))
    return IfAbsent(PRESETS[parse_word(text)])


_VALUE = Key("A text, a number, true or false.", str)
_PROPERTY_KEYS = {
    "service": Key(
        "A name on the bus.",
        matching("a bus name", r"[A-Za-z_-][\w-]*(\.[A-Za-z_-][\w-]*)+", "org.example.Oven"),
    ),
    "path": Key("The object.", matching("an object path", r"/|(/\w+)+", "/org/example/oven")),
    "interface": Key(
        "The property's interface.",
        matching("an interface", r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)+", "org.example.Oven"),
    ),
    "property": Key("The property's name.", matching("a property", r"[A-Za-z_][\w-]*", "Celsius")),
}
_EXAMPLES = ("org.example.Oven", "/oven", "org.example.Oven", "Celsius")
_TEST_KEYS = {
    "is": Key("The value must be this, or one of these.", each=_VALUE),
    "is_not": Key("The value must be none of these.", each=_VALUE),
    "above": Key("The number must be greater than this.", units.number),
    "below": Key("The number must be less than this.", units.number),
}
CONDITION_KEYS = {
    "word": Key("A word, for use with 'absent'.", parse_word, choices=PRESETS),
    "unit": Key("A systemd unit. Without a test, it must be active.", parse_unit),
    **_PROPERTY_KEYS,
    "file": Key("A file. Without a test, it must exist.", parse_path),
    "every": Key("How often the file is read. Default 5s.", parse_every_s),
    **_TEST_KEYS,
    "absent": Key("What it counts as while its service or file is not there.", units.boolean),
    "state": Key("Another state, which must be on.", str),
    "from": Key(
        "The local time of day when it begins to hold, as in 22:00.", parse_time_of_day_min
    ),
    "until": Key("The local time of day when it ends, as in 07:00.", parse_time_of_day_min),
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


def read_when(field: Field, state_names: Collection[str]) -> Branch | None:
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
) -> Branch:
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
        return Branch(operator, parts)
    return Branch(operator, ())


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
        return Branch("not", (group,)) if key == "not" else group
    if key == "state":
        name = keys["state"].parse(one_of("state", state_names), None)
        return Check(OtherState(name)) if name else None
    if key == "from":
        return _read_time_of_day(keys)
    condition: Condition | None
    if key == "word":
        condition = PRESETS.get(keys.read("word"))
    elif key == "unit":
        among, not_among = (_values(keys[key], parse_active_state) for key in ("is", "is_not"))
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
    start = keys["from"].require(parse_time_of_day_min, '"22:00"')
    end = keys["until"].require(parse_time_of_day_min, '"07:00"')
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
