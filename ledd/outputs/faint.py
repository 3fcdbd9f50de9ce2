"""Leaves a light dark where a shape barely covers it, and its output has no level that low.

That is so for an LED with few levels, and for one that shares its current with a brighter one.
"""

from collections.abc import Sequence

from ledd.light.motion import DARK, Segment, hold
from ledd.light.perception import lightness
from ledd.outputs.output import AnyOutput


def _is_nearer_to_dark(output: AnyOutput, segments: Sequence[Segment], index: int) -> bool:
    faint = segments[index]
    at_s = faint.start_s if faint.still else (faint.start_s + faint.end_s) / 2
    asked = tuple([segment.emission_at(at_s) for segment in segments])
    shown = output.emissions_of(output.settle(asked))
    return lightness(max(shown[index])) > 2 * lightness(max(asked[index]))


def round_faint(output: AnyOutput, segments: Sequence[Segment]) -> list[Segment]:
    return [
        segment._replace(move=hold(DARK))
        if segment.is_faint and _is_nearer_to_dark(output, segments, index)
        else segment
        for index, segment in enumerate(segments)
    ]
