"""Warnings about states that nobody would see as they are meant."""

import math
import re
from collections.abc import Hashable, Iterator
from functools import cache

from ledd.board.advice import ReadLed
from ledd.board.model import Board, LightConfig, StateConfig
from ledd.chips.output import AnyOutput
from ledd.chips.passes import one_pass
from ledd.conditions.model import Check, Condition, Group, IfAbsent, OtherState, sources_of
from ledd.conditions.presets import IMPLIES, PRESETS
from ledd.light.arbiter import Arbiter, Cue
from ledd.light.color import WHITE, to_linear
from ledd.light.mixing import PRIMARIES, Mixer
from ledd.light.motion import DARK
from ledd.light.perception import Rgb
from ledd.yamlfile.fields import Field

_GRAIN_S = 0.05  # nobody sees a smaller difference in a blink's length
_LEAST_LIKENESS = 0.9  # the cosine between the colour asked for and the nearest that can be mixed
_MOST_COMPARED = 12  # sources in a condition; comparing larger ones would slow every start
_IMPLIED = {IfAbsent(PRESETS[a]): [IfAbsent(PRESETS[b]) for b in IMPLIES[a]] for a in IMPLIES}


def warn_of_states(field: Field, board: Board, read_led: ReadLed) -> None:
    entries = field.entries()
    found = (_lookalikes(board, read_led), _hidden(board), _lacking_colors(board))
    for name, message in (warning for warnings in found for warning in warnings):
        entries[name].warn(message)


def _cues(state: StateConfig) -> dict[str, Cue]:
    return {light: cue for lights, cue in state.looks for light in lights}


def _is_dark(cue: Cue) -> bool:
    return not (cue.brightness and any(step.brightness for step in cue.pattern.steps))


# Two states that look the same.


def _as_switch(board: Board, light: LightConfig, read_led: ReadLed) -> AnyOutput | None:
    """Unless this machine says otherwise, a kernel LED is assumed to be on/off, as most are."""
    driver = board.drivers[light.driver]
    output, leds = driver.chip, driver.kernel_leds
    if leds and all(
        not led.levels
        and not led.multicolor
        and read_led(led.names[0], "max_brightness") in ("", "1")
        for led in leds
    ):
        output = output.with_channels(tuple(c._replace(top=1) for c in output.settings["channels"]))
    return output if len(output.lights) == 1 and output.traits(output.lights[0]).on_off else None


def _lookalikes(board: Board, read_led: ReadLed) -> Iterator[tuple[str, str]]:
    switches = {name: _as_switch(board, light, read_led) for name, light in board.lights.items()}
    appearance, first = cache(_appearance), dict[Hashable, StateConfig]()
    for state in board.states.values():
        cues = {name: c._replace(priority=0, timeout_s=None) for name, c in _cues(state).items()}
        on_switches = [name for name in cues if switches[name]]
        if not on_switches or all(map(_is_dark, cues.values())):
            continue
        seen = frozenset(
            (name, appearance(output, cue) if (output := switches[name]) else cue)
            for name, cue in cues.items()
        )
        twin = first.setdefault(seen, state)
        if twin is not state:
            why = "if that" if board.lights[on_switches[0]].borrowed else "which"
            yield (
                state.name,
                f"this looks the same as {twin.name} on {on_switches[0]}, {why} only switches on "
                "and off; give it another pattern, such as one of code-1 to code-9",
            )


def _appearance(output: AnyOutput, cue: Cue) -> Hashable:
    """One pass as frames and their lengths, begun wherever it sorts first."""
    arbiter = Arbiter(output.traits(output.lights[0]))
    arbiter.play(0.0, "look", cue, None, 0.0, DARK)
    if not (runs := one_pass(output, arbiter.requests["look"].timeline)):
        return cue
    if len(runs) == 1:
        return cue.pattern.trigger, runs[0][0]
    if runs[0][0] == runs[-1][0]:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    cycle = [(frame, round(length_s / _GRAIN_S)) for frame, length_s in runs]
    return cue.passes, tuple(min(cycle[n:] + cycle[:n] for n in range(len(cycle))))


# A state that another always covers.


def _implies(first: Condition, second: Condition) -> bool:
    """Whether `second` is sure to hold while `first` does, as far as is plain to see."""
    if first == second or second == IfAbsent(PRESETS["always"]):
        return True
    if isinstance(second, Group) and second.operator == "all":
        return all(_implies(first, part) for part in second.parts)
    if isinstance(first, Group) and first.operator != "not":
        each = all if first.operator == "any" else any
        return each(_implies(part, second) for part in first.parts)
    if isinstance(second, Group):
        return second.operator == "any" and any(_implies(first, part) for part in second.parts)
    if not (isinstance(first, IfAbsent) and isinstance(second, IfAbsent)) or first.holds:
        return False
    narrow, wide = first.part, second.part
    if isinstance(narrow, Check) and isinstance(wide, Check) and narrow[:3] == wide[:3]:
        return (
            wide.above is None or (narrow.above is not None and narrow.above >= wide.above)
        ) and (wide.below is None or (narrow.below is not None and narrow.below <= wide.below))
    return second in _IMPLIED.get(first, ())


def _is_on_with(state: StateConfig, other: StateConfig) -> bool:
    """Whether `other` is on whenever `state` is."""
    when, always = state.when, Group("all", (IfAbsent(PRESETS["always"]),))
    if other.when == always and not other.after_s:
        return True
    if not when:
        return False
    if not state.linger_s and _implies(when, Check(OtherState(other.name))):
        return True
    in_time = other.after_s <= state.after_s and other.linger_s >= state.linger_s
    return bool(in_time and other.when and _implies(when, other.when))


def _hidden(board: Board) -> Iterator[tuple[str, str]]:
    cues = {name: _cues(state) for name, state in board.states.items()}
    simple = [
        state
        for state in board.states.values()
        if cues[state.name] and not (state.when and [*sources_of(state.when)][_MOST_COMPARED:])
    ]
    for state in simple:
        for other in simple:
            covers = all(
                (over := cues[other.name].get(light))
                and over.priority > cue.priority
                and not (over.timeout_s or over.passes)
                for light, cue in cues[state.name].items()
            )
            if covers and _is_on_with(state, other):
                yield (
                    state.name,
                    f"this never shows: whenever it is on, so is {other.name}, "
                    "whose priority is higher",
                )
                break


# A colour that no light of a look can mix.


def _primaries(board: Board, light: LightConfig) -> list[Rgb]:
    """Empty where any colour may be possible."""
    driver = board.drivers[light.driver]
    if not light.wiring.primaries or any(led.multicolor for led in driver.kernel_leds):
        return []
    names = [name for name in driver.chip.channels if name in PRIMARIES]
    if not names and driver.kernel_leds:  # a single LED, whose own name may have its colour
        words = re.split("[^a-z]+", driver.kernel_leds[0].names[0].lower())
        names = [word for word in words if word in PRIMARIES][-1:]
    return [PRIMARIES[name] for name in names]


def _can_show(primaries: list[Rgb], color: str) -> bool:
    if not (primaries and any(asked := to_linear(color))) or (color == WHITE and not primaries[1:]):
        return True
    shares = list(zip(Mixer(primaries).shares(asked), primaries, strict=True))
    mix = [sum(share * primary[n] for share, primary in shares) for n in range(3)]
    dot = sum(a * b for a, b in zip(mix, asked, strict=True))
    return dot >= _LEAST_LIKENESS * math.hypot(*mix) * math.hypot(*asked)


def _lacking_colors(board: Board) -> Iterator[tuple[str, str]]:
    primaries = {name: _primaries(board, light) for name, light in board.lights.items()}
    for state in board.states.values():
        for lights, cue in state.looks:
            if lights and cue.color and not any(_can_show(primaries[n], cue.color) for n in lights):
                has = [name for name, rgb in PRIMARIES.items() if rgb in primaries[lights[0]]]
                yield (
                    state.name,
                    f"{lights[0]} cannot show the colour {cue.color}, since it has only "
                    f"{' and '.join(has)}; the nearest will show instead",
                )
