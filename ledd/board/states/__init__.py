"""The `states` section. Only a board that has one imports this."""

import re
from collections.abc import Collection, Container, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from ledd import units
from ledd.board.model import INDICATOR, LightConfig, StateConfig
from ledd.board.names import NAME_PATTERN, Claims, named_entries
from ledd.board.patterns import LOOK_KEYS, read_look
from ledd.board.states.conditions import WHEN, read_when
from ledd.conditions.model import File, sources_of, states_in
from ledd.conditions.presets import SHUTDOWN
from ledd.errors import InvalidError
from ledd.light.arbiter import DEFAULT_PRIORITY, Look
from ledd.light.patterns import Pattern
from ledd.light.triggers import needs_kernel_led
from ledd.privsep.textfiles import is_always_shown
from ledd.targets import TARGET, by_name
from ledd.text import one_of, quote
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

MAX_STATES = 256


def _set_name(text: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name := text.strip()) or units.is_off(name) or name == "true":
        raise InvalidError(f"{quote(text)} cannot name a set of states; write a name such as mode")
    return name


SHOW_KEYS = {
    "target": Key(
        "Where it shows. Default: the indicators.",
        each=Key("A light, a group, a driver, indicators or all.", str),
    ),
    **LOOK_KEYS,
}
STATE_KEYS = {
    "when": WHEN,
    "after": Key("How long 'when' must hold first, as in 10s.", units.lifetime_s),
    "linger": Key("How long it stays on after 'when' has ceased to hold.", units.lifetime_s),
    "exclusive": Key("A set of states, of which only one is on at a time.", _set_name),
    **SHOW_KEYS,
    "show": Key(
        "A look for each target. The state's own keys are their defaults. [] shows nothing.",
        each=Key("A look.", keys=SHOW_KEYS),
    ),
}
STATE = Key("A named look that follows a condition, or is switched by name.", keys=STATE_KEYS)
_LOOK_FIELDS = {
    "pattern": ("name", "pattern"),
    "color": ("color",),
    "brightness": ("brightness",),
    "priority": ("priority",),
    "period": ("period_s",),
    "repeat": ("repeat",),
    "for": ("timeout_s",),
    "timeout": ("timeout_s",),
}

Targets = Mapping[str, tuple[str, ...]]


def find_targets(
    drivers: Collection[str], lights: Mapping[str, LightConfig | None], groups: Targets
) -> Targets:
    good = [light for light in lights.values() if light]
    own = {name: tuple(light.name for light in good if light.driver == name) for name in drivers}
    kinds = {"light": {name: (name,) for name in lights}, "group": groups, "driver": own}
    return by_name(kinds, tuple(lights), tuple(x.name for x in good if x.role == INDICATOR))


def read_states(
    field: Field, targets: Targets, patterns: Mapping[str, Pattern], kernel_leds: Collection[str]
) -> dict[str, StateConfig]:
    entries = named_entries(field)
    if len(entries) > MAX_STATES:
        field.fail(f"{len(entries)} states are more than the limit of {MAX_STATES}")
        return {}
    states = {}
    for name, entry in entries.items():
        keys = entry.section(STATE_KEYS)
        for key in () if keys["when"] else keys.keys() & {"after", "linger"}:
            keys[key].fail("this is a time that goes with a condition; add 'when', or remove it")
        if keys["exclusive"] and keys["when"]:
            keys["exclusive"].fail(
                "this is for states that are switched by name; "
                "between conditions, use priorities or 'not'"
            )
        states[name] = StateConfig(
            name,
            read_when(keys["when"], entries),
            keys.read("after", 0.0),
            _read_looks(keys, targets, patterns, kernel_leds),
            linger_s=keys.read("linger", 0.0),
            exclusive=keys.read("exclusive", ""),
        )
    sets = [state.exclusive for state in states.values()]
    for state in (s for s in states.values() if s.exclusive and sets.count(s.exclusive) == 1):
        entries[state.name].warn(f"no other state is in the set {quote(state.exclusive)}")
    try:
        for state in in_dependency_order(states):
            follows = state.when is not None and SHUTDOWN in sources_of(state.when)
            follows |= any(states[name].follows_shutdown for name in states_in(state.when))
            states[state.name] = state._replace(follows_shutdown=follows)
    except CycleError as error:
        circle = error.args[1][::-1]
        entries[circle[0]].fail(f"states test each other in a circle: {' -> '.join(circle)}")
    return states


def in_dependency_order(states: Mapping[str, StateConfig]) -> list[StateConfig]:
    """Each after the states that it tests."""
    sorter = TopologicalSorter({name: states_in(state.when) for name, state in states.items()})
    return [states[name] for name in sorter.static_order()]


def _able(
    look: Look, lights: Sequence[str], keys: Section, kernel_leds: Container[str]
) -> list[str]:
    """Lights that cannot run a look's trigger leave it out."""
    trigger = look.pattern.trigger
    able = [light for light in lights if not trigger or light in kernel_leds]
    if trigger and lights and not able:
        (keys["pattern"] or keys.field).fail(needs_kernel_led(trigger, list(lights)))
    return able


def _read_lights(field: Field, targets: Targets, default: tuple[str, ...]) -> tuple[str, ...]:
    names = [item.parse(one_of(TARGET, targets), "") for item in field.items()]
    lights = dict.fromkeys(light for name in names for light in targets.get(name, ()))
    return tuple(lights) if field else default


def _read_looks(
    keys: Section, targets: Targets, patterns: Mapping[str, Pattern], kernel_leds: Collection[str]
) -> dict[str, Look]:
    own_lights = _read_lights(keys["target"], targets, targets["indicators"])
    own = read_look(keys, patterns, DEFAULT_PRIORITY)
    if keys["show"].value == []:
        return {}
    if keys["show"] and not keys["show"].value:
        keys["show"].fail("the value is missing; a look is like '- {target: ring, pattern: blink}'")
        return {}
    parts, claims = [], Claims()
    for item in keys["show"].items():
        part = item.section(SHOW_KEYS)
        look = read_look(part, patterns, DEFAULT_PRIORITY)
        given = {
            n: getattr(look, n) for key in _LOOK_FIELDS if part[key] for n in _LOOK_FIELDS[key]
        }
        look, lights = own._replace(**given), _read_lights(part["target"], targets, own_lights)
        for light in lights:
            claims.claim(light, item, f"the light {quote(light)}", "a state has one look a light")
        parts.append((look, _able(look, lights, part, kernel_leds)))
    parts = parts or [(own, _able(own, own_lights, keys, kernel_leds))]
    if not all(lights for _, lights in parts):
        keys.field.warn("this shows on no light; give it a target, or a light 'role: indicator'")
    return {light: look for look, lights in parts for light in lights}


def hidden_files(states: Mapping[str, StateConfig]) -> tuple[str, ...]:
    sources = (s for state in states.values() if state.when for s in sources_of(state.when))
    return tuple(s.path for s in sources if isinstance(s, File) and not is_always_shown(s.path))
