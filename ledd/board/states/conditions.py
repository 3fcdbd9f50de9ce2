"""A state's `when`."""

import re
from collections.abc import Callable

from ledd import units
from ledd.conditions.model import Check, Condition, Group, IfAbsent, Property, all_of, unit_source
from ledd.conditions.presets import EXCLUSIVE, PRESETS
from ledd.errors import InvalidError
from ledd.text import one_of, quote, unknown
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_CONDITIONS = 16
MAX_VALUES = 64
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
    if re.search(r"^(not |!)| or ", text.strip()):
        raise InvalidError("there is no 'not' or 'or'; use is_not, the opposite word or two states")
    raise InvalidError(unknown("word", text, PRESETS))


def _word_or_unit(text: str) -> Condition:
    if text.strip().endswith(_UNIT_TYPES):
        return IfAbsent(_unit_check(_unit(text), ("active",), ()))
    return IfAbsent(PRESETS[_word(text)])


def _active_state(text: str) -> str:
    if meant := _SUB_STATES.get(text.strip().lower()):
        raise InvalidError(f"a unit is never {quote(text)}; did you mean '{meant}'?")
    return one_of("unit state", ACTIVE_STATES)(text)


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
    **_TEST_KEYS,
    "absent": Key("What it counts as while the service is not running.", units.boolean),
}
WHEN = Key(
    "What must all hold. Without it, the state is switched by name.",
    each=Key("A word, a unit or a property.", _word_or_unit, CONDITION_KEYS, choices=PRESETS),
)


def read_when(field: Field) -> Group | None:
    items = field.items()
    if field and not field.value:
        field.fail("the value is missing; leave 'when' out for a state that is switched by name")
        return None
    if len(items) > MAX_CONDITIONS:
        field.fail(f"{len(items)} conditions are more than the limit of {MAX_CONDITIONS}")
        return None
    found = [_read(item) if item.is_mapping else item.parse(_word_or_unit, None) for item in items]
    for first, second in EXCLUSIVE:
        if IfAbsent(PRESETS[first]) in found and IfAbsent(PRESETS[second]) in found:
            field.warn(f"{first} and {second} never hold together; for either, write two states")
    return all_of(*filter(None, found)) if found else None


def _read(field: Field) -> Condition | None:
    keys = field.section(CONDITION_KEYS)
    if keys["word"]:
        _refuse(keys, ("unit", *_PROPERTY_KEYS, *_TEST_KEYS), "a word")
        condition = PRESETS.get(keys.read("word"))
    elif keys["unit"]:
        _refuse(keys, (*_PROPERTY_KEYS, "above", "below"), "a unit")
        among, not_among = (_values(keys[key], _active_state) for key in ("is", "is_not"))
        among = among or ("active",) * (not not_among)
        condition = _unit_check(keys.read("unit", ""), among, not_among)
    elif any(keys[key] for key in _PROPERTY_KEYS):
        condition = _read_property(keys)
    else:
        field.fail("say what to watch: a word, a unit, or service, path, interface and property")
        return None
    return IfAbsent(condition, keys.read("absent", False)) if condition else None


def _refuse(keys: Section, others: tuple[str, ...], what: str) -> None:
    for key in others:
        if keys[key]:
            keys[key].fail(f"this does not go with {what}; for two conditions, write a list")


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
    above, below = keys.read("above"), keys.read("below")
    if above is not None and below is not None and above >= below:
        keys["below"].warn("no number passes both tests; for either, write two states")
    return Check(
        Property(*names), _values(keys["is"], str), _values(keys["is_not"], str), above, below
    )
