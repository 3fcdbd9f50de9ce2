"""The `patterns` section, and a pattern with its options wherever a board asks for one."""

from collections.abc import Mapping

from ledd import units
from ledd.board.names import named_entries
from ledd.errors import InvalidError
from ledd.light.arbiter import Look
from ledd.light.color import parse_color
from ledd.light.curves import CURVES, LINEAR, parse_curve
from ledd.light.patterns import (
    BUILT_IN,
    FOREVER,
    MAX_STEPS,
    Pattern,
    Step,
    checked,
    find_pattern,
    of_trigger,
    parse_period_s,
    short_name,
)
from ledd.light.triggers import MODULES, parse_trigger_name
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

SHADE_KEYS = {
    "color": Key(
        'A CSS name, ff8000, "#f80", rgb(255,128,0) or the like.', parse_color, takes_list=True
    ),
    "brightness": Key("From 0 to 1 as the eye sees it, or a percentage.", units.fraction),
}
_REPEAT = Key("A number of passes, or forever.", units.passes, choices=("forever",))
LOOK_KEYS = {
    **SHADE_KEYS,
    "pattern": Key(
        "A pattern's name, trigger:NAME, or the kernel's pattern text.", str, choices=BUILT_IN
    ),
    "priority": Key("The highest shows.", units.integer),
    "period": Key("The length of one pass, as in 2s.", parse_period_s),
    "repeat": _REPEAT,
    "for": Key("It ends after this long, as in 30s.", units.lifetime_s),
    "timeout": Key("Another word for 'for'.", units.lifetime_s),
}
STEP_KEYS = {
    **SHADE_KEYS,
    "fade": Key("The time to get there, as in 500ms.", units.seconds),
    "curve": Key("How the fade moves. Default linear.", parse_curve, choices=CURVES),
    "hold": Key("The time to stay, as in 2s.", units.seconds),
}
PATTERN_KEYS = {
    "repeat": _REPEAT,
    "steps": Key("One pass.", each=Key("A step.", keys=STEP_KEYS)),
    "trigger": Key("A kernel trigger, in place of steps.", parse_trigger_name, choices=MODULES),
    "settings": Key("The trigger's own files.", any_key=Key("What to write there.", str)),
}


def read_patterns(field: Field) -> dict[str, Pattern]:
    """A board's pattern may take a built-in's name, so a new built-in never breaks a board."""
    return {**BUILT_IN, **{name: _read(entry) for name, entry in named_entries(field).items()}}


def _read(field: Field) -> Pattern:
    keys = field.section(PATTERN_KEYS)
    if keys["trigger"] or keys["settings"]:
        from ledd.board.triggers import read_trigger

        return of_trigger(read_trigger(keys))
    problems_before = len(field.document.problems)
    items = keys["steps"].items() if keys["steps"].value is not None else []
    if len(items) > MAX_STEPS:
        keys["steps"].fail(f"{len(items)} steps are more than the limit of {MAX_STEPS}")
        items = []
    steps: list[Step] = []
    for item in items:
        step = item.section(STEP_KEYS)
        steps.append(
            Step(
                step.read("brightness", steps[-1].brightness if steps else 1.0),
                step.read("fade", 0.0),
                step.read("hold", 0.0),
                step.read("curve", LINEAR),
                step.read("color"),
            )
        )
    pattern = Pattern(tuple(steps), keys.read("repeat", FOREVER))
    try:
        return checked(pattern)
    except InvalidError as error:
        if len(field.document.problems) == problems_before:
            keys["steps"].fail(f"{error}; a step is like '- {{brightness: 1, hold: 500ms}}'")
        return BUILT_IN["solid"]


def read_shares(field: Field) -> tuple[float | None, float]:
    """One share, after None; or those at the empty and at the full value."""
    if not isinstance(field.value, list):
        return None, field.parse(units.fraction, 1.0)
    if len(shares := [item.parse(units.fraction, 1.0) for item in field.items()]) != 2:
        field.fail("give one level, or two for the empty and the full value, as in [10%, 100%]")
        return None, 1.0
    return shares[0], shares[1]


def read_look(keys: Section, patterns: Mapping[str, Pattern], priority: int) -> Look:
    """From a section that has `LOOK_KEYS`. `priority` is the default."""
    if keys["for"] and keys["timeout"]:
        keys["timeout"].fail("this means the same as 'for'; remove one")
    if keys["pattern"].is_mapping:  # as YAML reads `pattern: {trigger: netdev}`
        keys["pattern"].fail("name a pattern from under 'patterns', or write trigger:NAME")
        del keys["pattern"]
    name, pattern = keys["pattern"].parse(
        lambda text: (short_name(text), find_pattern(text, patterns)), ("solid", BUILT_IN["solid"])
    )
    low_brightness, brightness = read_shares(keys["brightness"])
    return Look(
        name,
        pattern,
        keys.read("color"),
        brightness,
        keys.read("priority", priority),
        keys.read("period"),
        keys.read("repeat"),
        keys.read("for") or keys.read("timeout") or None,
        low_brightness=low_brightness,
    )
