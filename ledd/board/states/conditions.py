"""What a state reads: its `when` and its `value`."""

import re
from collections.abc import Callable, Mapping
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
    Value,
    sources_of,
    unit_source,
)
from ledd.conditions.presets import EXCLUSIVE, PRESETS
from ledd.errors import InvalidError
from ledd.text import one_of
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_CONDITIONS = 16
MAX_VALUES = 64
MAX_NESTING = 8
MAX_SOURCES = 128
EVERY_S = 5.0

Values = Mapping[str, Value | None]  # of every state


def _word_or_unit(text: str) -> Condition:
    if negated := re.fullmatch(r"(?:not\s+|!\s*)(?!not\s|!)(.+)", text.strip(), re.I):
        return Branch("not", (_word_or_unit(negated[1]),))
    if text.strip().endswith(UNIT_TYPES):
        return IfAbsent(_unit_check(parse_unit(text), ("active",), ()))
    return IfAbsent(PRESETS[parse_word(text)])


_OPERAND = Key("A text, a number, true or false.", str)
_PROPERTY_KEYS = {
    "service": Key(
        "A name on the bus.",
        matching("a bus name", r"[A-Za-z_-][\w-]*(\.[A-Za-z_-][\w-]*)+", "org.example.Oven"),
    ),
    "path": Key(
        "The object. With /* at the end, the first one there that has the interface.",
        matching("an object path", r"/|(/\w+)*/(\w+|\*)", "/org/example/oven"),
    ),
    "interface": Key(
        "The property's interface.",
        matching("an interface", r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)+", "org.example.Oven"),
    ),
    "property": Key("The property's name.", matching("a property", r"[A-Za-z_][\w-]*", "Celsius")),
}
_EXAMPLES = ("org.example.Oven", "/oven", "org.example.Oven", "Celsius")
_OPPOSITES = {"above": "below", "below": "above"}
_TEST_KEYS = {
    "is": Key("The value must be this, or one of these.", each=_OPERAND),
    "is_not": Key("The value must be none of these.", each=_OPERAND),
    "contains": Key("The text must contain this, or one of these.", each=_OPERAND),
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
VALUE_KEYS = {
    "file": Key("A file that holds the number.", parse_path),
    "every": CONDITION_KEYS["every"],
    **_PROPERTY_KEYS,
    "range": Key("What counts as empty and as full. Default [0, 100].", each=Key("A number.", str)),
}
VALUE = Key("The state's number. Without a source, 'ledd state' gives it.", keys=VALUE_KEYS)
# Each kind of condition: what a message calls it, the keys that mean it, and the others it takes.
_KINDS = (
    *((f"'{operator}'", (operator,), ()) for operator in ("any", "all", "not")),
    ("a word", ("word",), ("absent",)),
    ("a unit", ("unit",), ("is", "is_not", "absent")),
    ("a file", ("file",), ("every", *_TEST_KEYS, "absent")),
    ("a state", ("state",), ("is", "is_not", "above", "below")),
    ("a time of day", ("from", "until"), ()),
    ("a property", tuple(_PROPERTY_KEYS), (*_TEST_KEYS, "absent")),
)


def read_when(field: Field, states: Values) -> Branch | None:
    if field and not field.value:
        field.fail("the value is missing; leave 'when' out for a state that is switched by name")
    if not field.value:
        return None
    when = _read_list(field, "all", states, 0)
    if len(set(sources_of(when))) > MAX_SOURCES:
        field.fail(f"this reads more than the limit of {MAX_SOURCES} values; split it into states")
    return when


def _read_list(field: Field, operator: Literal["all", "any"], states: Values, depth: int) -> Branch:
    items = field.items() if field.value else []
    if depth > MAX_NESTING:
        field.fail(f"conditions are nested deeper than the limit of {MAX_NESTING}")
    elif len(items) > MAX_CONDITIONS:
        field.fail(f"{len(items)} conditions are more than the limit of {MAX_CONDITIONS}")
    elif not items:
        field.fail("give at least one condition")
    else:
        parts = tuple(filter(None, (_read(item, states, depth) for item in items)))
        for first, second in EXCLUSIVE if operator == "all" else ():
            if IfAbsent(PRESETS[first]) in parts and IfAbsent(PRESETS[second]) in parts:
                field.warn(f"{first} and {second} never hold together; for either, use 'any'")
        return Branch(operator, parts)
    return Branch(operator, ())


def _read(field: Field, states: Values, depth: int) -> Condition | None:
    if isinstance(field.value, list):
        return _read_list(field, "all", states, depth + 1)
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
        group = _read_list(keys[key], "any" if key == "any" else "all", states, depth + 1)
        return Branch("not", (group,)) if key == "not" else group
    if key == "state":
        return _read_state(keys, states)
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
        condition = _read_tests(keys, _read_file(keys, has_test))
    else:
        condition = _read_tests(keys, _read_property(keys))
        if not keys.keys() & _TEST_KEYS:
            field.fail("add a test: is, is_not, contains, above or below")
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


def _read_file(keys: Section, needs_text: bool) -> File:
    return File(keys.read("file", ""), keys.read("every", EVERY_S), needs_text)


def _read_property(keys: Section) -> Property:
    names = [
        keys[key].require(declared.parse or str, example) or ""
        for (key, declared), example in zip(_PROPERTY_KEYS.items(), _EXAMPLES, strict=True)
    ]
    return Property(*names)


def _read_state(keys: Section, states: Values) -> Check | None:
    if not (name := keys["state"].parse(one_of("state", states), None)):
        return None
    if not keys.keys() & _TEST_KEYS:
        return Check(OtherState(name))
    if not (value := states[name]):
        keys["state"].fail(f"{name} has no number to test; give it a 'value', or remove the test")
        return None

    def number(text: str) -> float:
        return units.number_within(text, value.empty, value.full)

    if value.full < value.empty:  # then a share above is a number below
        shares = {key: keys.pop(key) for key in _OPPOSITES if "%" in str(keys[key].value)}
        for key, field in shares.items():
            if keys.setdefault(_OPPOSITES[key], field) is not field:
                field.fail("on a range that runs downwards, give both limits in % or neither")
    return _read_tests(keys, OtherState(name, True), number, lambda text: str(number(text)))


def _part_of_text(text: str) -> str:
    if not text:
        raise InvalidError("every text contains nothing; give a text to look for")
    return text


def _read_tests(
    keys: Section,
    source: Property | File | OtherState,
    number: Callable[[str], float] = units.number,
    operand: Callable[[str], str] = str,
) -> Check:
    above, below = (keys[key].parse(number, None) for key in ("above", "below"))
    if above is not None and below is not None and above >= below:
        keys["below"].warn("no number passes both tests; for either, use 'any'")
    among, not_among = (_values(keys[key], operand) for key in ("is", "is_not"))
    return Check(source, among, not_among, _values(keys["contains"], _part_of_text), above, below)


def read_value(field: Field) -> Value | None:
    if not field:
        return None
    if field.value is not None and not field.is_mapping:
        form = "range: [0, 100]" if isinstance(field.value, list) else "file: /run/myapp/level"
        field.fail(f"this takes a source, a range or both, as in 'value: {{{form}}}'")
        return Value(None)
    keys, source = field.section(VALUE_KEYS), None
    if keys["file"]:
        for key in keys.keys() & _PROPERTY_KEYS:
            keys[key].fail("this does not go with a file; a value has one source")
    elif keys["every"]:
        keys["every"].fail("only a file is read again and again; add 'file', or remove this")
    if keys.keys() & {"file", *_PROPERTY_KEYS}:
        source = _read_file(keys, True) if keys["file"] else _read_property(keys)
    items = keys["range"].items()
    ends = [float(end) for item in items if (end := item.parse(units.number, None)) is not None]
    if len(ends) == len(set(ends)) == 2:
        return Value(source, *ends)
    if keys["range"] and len(ends) == len(items):
        keys["range"].fail("give two different numbers, for empty and for full, as in [0, 100]")
    return Value(source)
