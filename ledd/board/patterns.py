"""The `patterns` section, and a pattern with its options as a light's `start`."""

from collections.abc import Mapping

from ledd import units
from ledd.board.names import named_entries
from ledd.errors import InvalidError
from ledd.light.arbiter import Cue
from ledd.light.color import parse_color
from ledd.light.curves import LINEAR, parse_curve
from ledd.light.patterns import (
    BUILT_IN,
    FOREVER,
    MAX_STEPS,
    Pattern,
    Step,
    checked,
    find_pattern,
    parse_period_s,
    parse_repeat,
)
from ledd.yamlfile.fields import Field, Section

PATTERN_KEYS = ("repeat", "steps")
STEP_KEYS = ("color", "brightness", "fade", "curve", "hold")
START_PRIORITY = 0


def read_patterns(field: Field) -> dict[str, Pattern]:
    """A board's pattern may take a built-in's name, so a new built-in never breaks a board."""
    return {**BUILT_IN, **{name: _read(entry) for name, entry in named_entries(field).items()}}


def _read(field: Field) -> Pattern:
    keys = field.section(PATTERN_KEYS)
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
                step["brightness"].parse(units.fraction, steps[-1].brightness if steps else 1.0),
                step["fade"].parse(units.seconds, 0.0),
                step["hold"].parse(units.seconds, 0.0),
                step["curve"].parse(parse_curve, LINEAR),
                step["color"].parse(parse_color, None),
            )
        )
    pattern = Pattern(tuple(steps), keys["repeat"].parse(parse_repeat, FOREVER))
    try:
        return checked(pattern)
    except InvalidError as error:
        if len(field.document.problems) == problems_before:
            keys["steps"].fail(f"{error}; a step is like '- {{brightness: 1, hold: 500ms}}'")
        return BUILT_IN["solid"]


def read_cue(keys: Section, patterns: Mapping[str, Pattern]) -> Cue:
    name, pattern = keys["pattern"].parse(
        lambda text: (text, find_pattern(text, patterns)), ("solid", BUILT_IN["solid"])
    )
    return Cue(
        name,
        pattern,
        keys["color"].parse(parse_color, None),
        keys["brightness"].parse(units.fraction, 1.0),
        keys["priority"].parse(units.integer, START_PRIORITY),
        keys["period"].parse(parse_period_s, None),
        keys["repeat"].parse(parse_repeat, None),
        keys["timeout"].parse(units.seconds, None),
    )
