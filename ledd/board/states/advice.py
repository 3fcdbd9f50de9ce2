"""Warnings about states that nobody would see as they are meant."""

import re
from collections.abc import Hashable, Iterator, Mapping
from functools import cache

from ledd.board.advice import Seen, has_key, tops
from ledd.board.model import BACKLIGHT, Board, LightConfig, StateConfig
from ledd.conditions.model import Branch, Check, Condition, IfAbsent, OtherState, sources_of
from ledd.conditions.presets import IMPLIES, PRESETS
from ledd.light.arbiter import Look
from ledd.light.color import WHITE, to_linear
from ledd.light.mixing import LEAST_LIKENESS, PRIMARIES, RGB, Mixer, likeness
from ledd.outputs.output import AnyOutput
from ledd.outputs.passes import one_pass
from ledd.yamlfile.fields import Field

_GRAIN_S = 0.05  # nobody sees a smaller difference in a blink's length
_MOST_COMPARED = 12  # sources in a condition; comparing larger ones would slow every start
_IMPLIED = {IfAbsent(PRESETS[a]): [IfAbsent(PRESETS[b]) for b in IMPLIES[a]] for a in IMPLIES}


def warn_of_states(field: Field, board: Board, seen: Seen) -> None:
    entries = field.entries()
    found = (
        _lookalikes(board, seen),
        _hidden(board),
        _lacking_colors(board, seen),
        _dark_backlights(board, entries),
        _undimmed(board, entries),
    )
    for name, message in (warning for warnings in found for warning in warnings):
        entries[name].warn(message)


def _is_dark(look: Look) -> bool:
    if look.follows_value:
        return False
    is_black = look.color is not None and not any(to_linear(look.color))
    return is_black or not (look.brightness and any(step.brightness for step in look.pattern.steps))


# Two states that look the same.


def _as_switch(board: Board, light: LightConfig, seen: Seen) -> AnyOutput | None:
    """Unless this machine says otherwise, a plain kernel LED is taken to be on/off, as most are."""
    driver = board.drivers[light.driver]
    output, assumed = driver.output, 0 if any(led.multicolor for led in driver.kernel_leds) else 1
    if {top or assumed for top in tops(board, light, seen)} == {1}:
        output = output.with_channels(tuple(c._replace(top=1) for c in output.settings["channels"]))
    return output if len(output.lights) == 1 and output.traits(output.lights[0]).on_off else None


def _lookalikes(board: Board, seen: Seen) -> Iterator[tuple[str, str]]:
    switches = {name: _as_switch(board, light, seen) for name, light in board.lights.items()}
    appearance, first = cache(_appearance), dict[Hashable, StateConfig]()
    for state in board.states.values():
        looks = {n: c._replace(name="", priority=0, timeout_s=None) for n, c in state.looks.items()}
        if all(map(_is_dark, looks.values())) or any(x.follows_value for x in looks.values()):
            continue
        seen_as = frozenset(
            (name, appearance(output, look) if (output := switches[name]) else look)
            for name, look in looks.items()
        )
        if (twin := first.setdefault(seen_as, state)) is state:
            continue
        advice = f"{next(iter(looks))}; give it another colour or pattern"
        if switch := next((name for name in looks if switches[name]), None):
            why = "which" if all(tops(board, board.lights[switch], seen)) else "if that"
            advice = (
                f"{switch}, {why} only switches on and off; "
                "give it another pattern, such as one of code-1 to code-9"
            )
        yield state.name, f"this looks the same as {twin.name} on {advice}"


def _appearance(output: AnyOutput, look: Look) -> Hashable:
    """One pass as frames and their lengths, begun wherever it sorts first."""
    if not (runs := one_pass(output, look.lay_out(WHITE, output.traits(output.lights[0])))):
        return look
    if len(runs) == 1:
        return look.pattern.trigger, runs[0][0]
    if runs[0][0] == runs[-1][0]:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    cycle = [(frame, round(length_s / _GRAIN_S)) for frame, length_s in runs]
    return look.passes, tuple(min(cycle[n:] + cycle[:n] for n in range(len(cycle))))


# A state that another always covers.


def _implies(first: Condition, second: Condition) -> bool:
    """Whether `second` is sure to hold while `first` does, as far as is plain to see."""
    if first == second or second == IfAbsent(PRESETS["always"]):
        return True
    if isinstance(second, Branch) and second.operator == "all":
        return all(_implies(first, part) for part in second.parts)
    if isinstance(first, Branch) and first.operator != "not":
        each = all if first.operator == "any" else any
        return each(_implies(part, second) for part in first.parts)
    if isinstance(second, Branch):
        return second.operator == "any" and any(_implies(first, part) for part in second.parts)
    if not (isinstance(first, IfAbsent) and isinstance(second, IfAbsent)) or first.holds:
        return False
    narrow, wide = first.part, second.part
    if isinstance(narrow, Check) and isinstance(wide, Check) and narrow[:4] == wide[:4]:
        return (
            wide.above is None or (narrow.above is not None and narrow.above >= wide.above)
        ) and (wide.below is None or (narrow.below is not None and narrow.below <= wide.below))
    return second in _IMPLIED.get(first, ())


def _is_on_with(state: StateConfig, other: StateConfig) -> bool:
    """Whether `other` is on whenever `state` is."""
    when, always = state.when, Branch("all", (IfAbsent(PRESETS["always"]),))
    if other.when == always and not other.after_s:
        return True
    if not when:
        return False
    if not state.linger_s and _implies(when, Check(OtherState(other.name))):
        return True
    in_time = other.after_s <= state.after_s and other.linger_s >= state.linger_s
    return bool(in_time and other.when and _implies(when, other.when))


def _hidden(board: Board) -> Iterator[tuple[str, str]]:
    looks = {name: state.looks for name, state in board.states.items()}
    simple = [
        state
        for state in board.states.values()
        if looks[state.name] and not (state.when and [*sources_of(state.when)][_MOST_COMPARED:])
    ]
    for state in simple:
        for other in simple:
            covers = all(
                (over := looks[other.name].get(light))
                and over.priority > look.priority
                and not (over.timeout_s or over.passes or over.follows_value)
                for light, look in looks[state.name].items()
            )
            if covers and _is_on_with(state, other):
                yield (
                    state.name,
                    f"this never shows: whenever it is on, so is {other.name}, "
                    "whose priority is higher",
                )
                break


# A colour that no light of a look can mix.


def _colors(board: Board, light: LightConfig, seen: Seen) -> list[str]:
    """Empty for one LED whose colour nothing tells."""
    driver = board.drivers[light.driver]
    names = list(driver.output.channels if light.wiring.primaries else RGB * (light.kind == "rgb"))
    if len(driver.kernel_leds) == 1:
        found = seen.get(led := driver.kernel_leds[0])
        if led.multicolor and found and found.colors:
            names = list(found.colors)
        elif names[0] not in PRIMARIES:  # its own name may have its colour
            words = re.split("[^a-z]+", (found.name if found else led.names[0]).lower())
            names = [word for word in words if word in PRIMARIES][-1:]
    return [name for name in PRIMARIES if name in names]


def _can_show(colors: list[str], color: str) -> bool:
    asked, primaries = to_linear(color), [PRIMARIES[name] for name in colors]
    if not any(asked) or (len(set(asked)) == 1 and not colors[1:]):  # to one LED, grey is a level
        return True
    if not colors:
        return False
    shares = list(zip(Mixer(primaries).shares(asked), primaries, strict=True))
    mix = [sum(share * primary[n] for share, primary in shares) for n in range(3)]
    return likeness(mix, asked) >= LEAST_LIKENESS


def _lacking_colors(board: Board, seen: Seen) -> Iterator[tuple[str, str]]:
    colors = {name: _colors(board, light, seen) for name, light in board.lights.items()}
    for state in board.states.values():
        asked: dict[tuple[str, str], list[str]] = {}
        for light, look in state.looks.items():
            for color in filter(None, (look.color, *look.gradient)):
                asked.setdefault(("color" if look.color else "gradient", color), []).append(light)
        for (key, color), lights in asked.items():
            if not any(_can_show(colors[light], color) for light in lights):
                why = f"it is one plain LED; remove '{key}', and tell states apart by 'pattern'"
                if has := colors[lights[0]]:
                    why = f"it has only {' and '.join(has)}; the nearest will show instead"
                yield state.name, f"{lights[0]} cannot show the colour {color}, since {why}"
                if key == "gradient":
                    break


# A screen that a state darkens by accident.


def _written_targets(look: Field) -> Iterator[str]:
    for key, entry in look.entries().items():
        if key.lower() == "target":
            yield from (str(item.value).lower() for item in entry.items())
        elif key.lower() == "show":
            yield from (target for item in entry.items() for target in _written_targets(item))


def _dark_backlights(board: Board, entries: Mapping[str, Field]) -> Iterator[tuple[str, str]]:
    for state in board.states.values():
        targets = set(_written_targets(entries[state.name]))
        dark = (name for name, look in state.looks.items() if _is_dark(look))
        lost = [n for n in dark if board.lights[n].role == BACKLIGHT and n.lower() not in targets]
        if lost and "all" in targets:
            yield (
                state.name,
                f"'all' includes the backlight {lost[0]}, which this holds dark; "
                "use 'target: indicators', or name the lights that are meant",
            )


# A dimmer that other states escape by accident.


def _undimmed(board: Board, entries: Mapping[str, Field]) -> Iterator[tuple[str, str]]:
    for name, state in board.states.items():
        if not (dimmer := state.dimmer) or has_key(entries[name], "priority"):
            continue
        for other in (other for other in board.states.values() if other is not state):
            looks = (other.looks[light] for light in dimmer.lights if light in other.looks)
            if any(look.priority == dimmer.priority for look in looks):
                yield name, f"this does not dim {other.name}; give it a higher 'priority' than that"
                break
