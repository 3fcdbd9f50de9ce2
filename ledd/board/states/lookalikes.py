"""Finds states that nobody could tell apart on a light that only switches."""

import math
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import groupby, islice, pairwise
from typing import Any

from ledd.board.model import Board, LightConfig
from ledd.chips.output import AnyOutput
from ledd.clock import NUDGE_S
from ledd.light.arbiter import Arbiter, Cue
from ledd.light.motion import DARK
from ledd.light.track import Track
from ledd.yamlfile.fields import Field

_GRAIN_S = 0.05  # nobody sees a smaller difference in a blink's length
_MOST_FRAMES = 128  # of a pass; nobody compares more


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


def _frames(output: AnyOutput, cue: Cue, period_s: float) -> Iterator[tuple[float, Any]]:
    """Of the second pass, since the first may open with a fade from elsewhere."""
    arbiter = Arbiter(output.traits(output.lights[0]))
    arbiter.play(0.0, "look", cue._replace(repeat=0), None, 0.0, DARK)
    at_s = period_s
    while at_s < 2 * period_s - 2 * NUDGE_S:
        segment = arbiter.segment_at(at_s + NUDGE_S)
        if segment.move.steady:
            yield at_s, output.settle((segment.move.target.emission(),))
        else:
            track = Track((segment.move,), (0.0,), segment.end_s - at_s, 1.0)
            yield from ((at_s + time_s, frame) for time_s, frame in output.plan(track))
        at_s = segment.end_s


def _appearance(output: AnyOutput, cue: Cue) -> Hashable:
    """One pass as frames and their lengths, begun wherever it sorts first."""
    period_s = cue.period_s or cue.pattern.period_s
    frames = [*islice(_frames(output, cue, period_s), _MOST_FRAMES), (2 * period_s, None)]
    spans = [(frame, end_s - at_s) for (at_s, frame), (end_s, _) in pairwise(frames)]
    seen = (span for span in spans if span[1] > _GRAIN_S / 50)
    runs = [(f, math.fsum(s for _, s in run)) for f, run in groupby(seen, lambda span: span[0])]
    if len(runs) <= 1:
        return tuple(frame for frame, _ in runs)
    if runs[0][0] == runs[-1][0]:
        runs = [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]]
    cycle = [(frame, round(length_s / _GRAIN_S)) for frame, length_s in runs]
    repeat = cue.pattern.repeat if cue.repeat is None else cue.repeat
    return repeat, tuple(min(cycle[n:] + cycle[:n] for n in range(len(cycle))))
