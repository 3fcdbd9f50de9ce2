"""The `states` section. Only a board that has one imports this."""

import re
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from ledd import units
from ledd.board.model import StateConfig
from ledd.board.names import NAME_PATTERN, named_entries
from ledd.board.states.conditions import VALUE, WHEN, read_value, read_when
from ledd.board.states.looks import SHARE, SHOW_KEYS, Named, read_shown
from ledd.conditions.model import File, Source, sources_of, states_in
from ledd.conditions.presets import SHUTDOWN
from ledd.errors import InvalidError
from ledd.privsep.textfiles import is_always_shown
from ledd.text import quote
from ledd.yamlfile.fields import Field
from ledd.yamlfile.keys import Key

MAX_STATES = 256


def _set_name(text: str) -> str:
    if not re.fullmatch(NAME_PATTERN, name := text.strip()) or units.is_off(name) or name == "true":
        raise InvalidError(f"{quote(text)} cannot name a set of states; write a name such as mode")
    return name


STATE_KEYS = {
    "when": WHEN,
    "after": Key("How long 'when' must hold first, as in 10s.", units.lifetime_s),
    "linger": Key("How long it stays on after 'when' has ceased to hold.", units.lifetime_s),
    "exclusive": Key("A set of states, of which only one is on at a time.", _set_name),
    "value": VALUE,
    **SHOW_KEYS,
    "dimmer": Key("Scales all that lies below it. Two levels follow the value.", each=SHARE),
    "show": Key(
        "A look for each target. The state's own keys are their defaults. [] shows nothing.",
        each=Key("A look.", keys=SHOW_KEYS),
    ),
}
STATE = Key("A named look that follows a condition, or is switched by name.", keys=STATE_KEYS)


def read_states(field: Field, named: Named) -> dict[str, StateConfig]:
    entries = named_entries(field)
    if len(entries) > MAX_STATES:
        field.fail(f"{len(entries)} states are more than the limit of {MAX_STATES}")
        return {}
    sections = {name: entry.section(STATE_KEYS) for name, entry in entries.items()}
    values, states = {name: read_value(keys["value"]) for name, keys in sections.items()}, {}
    for name, keys in sections.items():
        for key in () if keys["when"] else keys.keys() & {"after", "linger"}:
            keys[key].fail("this is a time that goes with a condition; add 'when', or remove it")
        if keys["exclusive"] and keys["when"]:
            keys["exclusive"].fail(
                "this is for states that are switched by name; "
                "between conditions, use priorities or 'not'"
            )
        when, (looks, dimmer) = read_when(keys["when"], values), read_shown(keys, named)
        states[name] = StateConfig(
            name,
            when,
            keys.read("after", 0.0),
            looks,
            linger_s=keys.read("linger", 0.0),
            exclusive=keys.read("exclusive", ""),
            value=values[name],
            dimmer=dimmer,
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


def sources_read(state: StateConfig) -> Iterator[Source]:
    yield from sources_of(state.when) if state.when else ()
    if state.value and state.value.source:
        yield state.value.source


def hidden_files(states: Mapping[str, StateConfig]) -> tuple[str, ...]:
    sources = (source for state in states.values() for source in sources_read(state))
    return tuple(s.path for s in sources if isinstance(s, File) and not is_always_shown(s.path))
