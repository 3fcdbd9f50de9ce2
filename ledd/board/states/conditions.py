"""A state's `when`."""

import re
from collections.abc import Callable

from ledd import units
from ledd.board.names import one_of
from ledd.board.states.model import Check, Condition, Source, unit_source
from ledd.board.states.words import EXCLUSIVE, WORDS
from ledd.errors import InvalidError
from ledd.text import quote, unknown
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
    if word in WORDS:
        return word
    if re.search(r",| and |&", text):
        raise InvalidError("write conditions that must all hold as a list: [running, offline]")
    if re.search(r"^(not |!)| or ", text.strip()):
        raise InvalidError("there is no 'not' or 'or'; use is_not, the opposite word or two states")
    raise InvalidError(unknown("word", text, WORDS))


def _word_or_unit(text: str) -> Condition:
    if text.strip().endswith(_UNIT_TYPES):
        return Condition(((_unit_check(_unit(text), ("active",), ()),),))
    return WORDS[_word(text)]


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
    "above": Key("The number must be greater than this.", number),
    "below": Key("The number must be less than this.", number),
}
CONDITION_KEYS = {
    "word": Key("A word, for use with 'absent'.", _word, choices=WORDS),
    "unit": Key("A systemd unit. Without a test, it must be active.", _unit),
    **_PROPERTY_KEYS,
    **_TEST_KEYS,
    "absent": Key("What it counts as while the service is not running.", units.boolean),
}
WHEN = Key(
    "What must all hold. Without it, the state is switched by name.",
    each=Key("A word, a unit or a property.", _word_or_unit, CONDITION_KEYS, choices=WORDS),
)


def read_when(field: Field) -> tuple[Condition, ...]:
    items = field.items()
    if field and not field.value:
        field.fail("the value is missing; leave 'when' out for a state that is switched by name")
        return ()
    if len(items) > MAX_CONDITIONS:
        field.fail(f"{len(items)} conditions are more than the limit of {MAX_CONDITIONS}")
        return ()
    found = [_read(item) if item.is_mapping else item.parse(_word_or_unit, None) for item in items]
    for first, second in EXCLUSIVE:
        if WORDS[first] in found and WORDS[second] in found:
            field.warn(f"{first} and {second} never hold together; for either, write two states")
    return tuple(condition for condition in found if condition)


def _read(field: Field) -> Condition | None:
    keys = field.section(CONDITION_KEYS)
    if keys["word"]:
        _refuse(keys, ("unit", *_PROPERTY_KEYS, *_TEST_KEYS), "a word")
        condition = WORDS.get(keys.read("word"))
    elif keys["unit"]:
        _refuse(keys, (*_PROPERTY_KEYS, "above", "below"), "a unit")
        among, not_among = (_values(keys[key], _active_state) for key in ("is", "is_not"))
        check = _unit_check(
            keys.read("unit", ""), among or ("active",) * (not not_among), not_among
        )
        condition = Condition(((check,),))
    elif any(keys[key] for key in _PROPERTY_KEYS):
        condition = Condition(((_read_property(keys),),))
    else:
        field.fail("say what to watch: a word, a unit, or service, path, interface and property")
        return None
    return condition._replace(absent=keys.read("absent", False)) if condition else None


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
        Source(*names), _values(keys["is"], str), _values(keys["is_not"], str), above, below
    )
