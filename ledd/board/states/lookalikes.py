"""Finds states that nobody could tell apart on a light that only switches."""

from collections.abc import Hashable
from functools import cache

from ledd.board.model import Board, LightConfig
from ledd.chips.output import AnyOutput
from ledd.chips.passes import one_pass
from ledd.light.arbiter import Arbiter, Cue
from ledd.light.motion import DARK
from ledd.yamlfile.fields import Field

_GRAIN_S = 0.05  # nobody sees a smaller difference in a blink's length


def _as_switch(board: Board, light: LightConfig) -> AnyOutput | None:
    output = board.drivers[light.driver].chip
    if light.borrowed:  # its levels are unknown until it appears, and most have one
        output = output.with_channels(
            tuple(led._replace(top=1) for led in output.settings["channels"])
        )
    return output if len(output.lights) == 1 and output.traits(output.lights[0]).on_off else None


def warn_of_lookalikes(field: Field, board: Board) -> None:
    entries, appearance = field.entries(), cache(_appearance)
    switches = {name: _as_switch(board, light) for name, light in board.lights.items()}
    first: dict[tuple[str, Hashable], str] = {}
    for state in board.states.values():
        twins: dict[str, str] = {}
        for lights, cue in state.looks:
            for light in lights:
                if output := switches[light]:
                    seen = (light, appearance(output, cue._replace(priority=0, timeout_s=None)))
                    twins.setdefault(first.setdefault(seen, state.name), light)
        twins.pop(state.name, None)
        for twin, light in twins.items():
            why = "if that" if board.lights[light].borrowed else "which"
            entries[state.name].warn(
                f"this looks the same as {twin} on {light}, {why} only switches on and off; "
                "give it another pattern, such as one of code-1 to code-9"
            )


def _appearance(output: AnyOutput, cue: Cue) -> Hashable:
    """One pass as frames and their lengths, begun wherever it sorts first."""
    arbiter = Arbiter(output.traits(output.lights[0]))
    arbiter.play(0.0, "look", cue, None, 0.0, DARK)
    if not (runs := one_pass(output, arbiter.requests["look"].timeline)):
        return cue
    if cue.pattern.trigger:
        return cue.pattern.trigger, runs[0][0]
    if len(runs) <= 1:
        return tuple(frame for frame, _ in runs)
    if runs[0][0] == runs[-1][0]:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    cycle = [(frame, round(length_s / _GRAIN_S)) for frame, length_s in runs]
    repeat = cue.pattern.repeat if cue.repeat is None else cue.repeat
    return repeat, tuple(min(cycle[n:] + cycle[:n] for n in range(len(cycle))))
