"""One pass of a pattern, as the frames of an output with one light."""

from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from math import fsum
from typing import Any

from ledd.clock import NUDGE_S
from ledd.light.motion import DARK
from ledd.light.timeline import Timeline
from ledd.light.track import Track
from ledd.outputs.output import AnyOutput

MOST_FRAMES = 128
_SHORTEST_S = 0.0009


def _frames(output: AnyOutput, timeline: Timeline, dimmer: float) -> Iterator[tuple[float, Any]]:
    """Of the second pass, since the first may open with a fade from elsewhere."""
    at_s = timeline.period_s
    while at_s < 2 * timeline.period_s - 2 * NUDGE_S:
        segment = timeline.segment_at(at_s + NUDGE_S, 0.0, DARK)
        if segment.move.steady:
            yield at_s, output.settle((segment.move.target.emission(dimmer),))
        else:
            length_s = min(segment.end_s, 2 * timeline.period_s) - at_s
            track = Track((segment.move,), (at_s - segment.start_s,), length_s, (dimmer,))
            yield from ((at_s + time_s, frame) for time_s, frame in output.plan(track))
        at_s = segment.end_s


def one_pass(output: AnyOutput, timeline: Timeline, dimmer: float = 1.0) -> list[tuple[Any, float]]:
    """Each frame, and how many seconds it lasts. A pass that has too many gives none."""
    frames = [*islice(_frames(output, timeline, dimmer), MOST_FRAMES + 1)]
    if len(frames) > MOST_FRAMES:
        return []
    frames.append((2 * timeline.period_s, None))
    spans = [(frame, end_s - at_s) for (at_s, frame), (end_s, _) in pairwise(frames)]
    seen = groupby((span for span in spans if span[1] > _SHORTEST_S), lambda span: span[0])
    return [(frame, fsum(length_s for _, length_s in run)) for frame, run in seen]
