"""Outputs with a plain ladder of levels: a fade is at the nearest one at every moment."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from ledd.chips.output import F, K, Output
from ledd.light.perception import lightness
from ledd.light.track import Emissions, Track

_PRECISION_S = 0.0002
_PROBES = 32  # of a track; enough to see an overshooting curve turn round


def nearest_level(levels_ma: Sequence[float], asked_ma: float, full_scale_ma: float) -> int:
    """The index of the level that looks closest and is within full scale."""
    above = bisect_left(levels_ma, min(asked_ma, full_scale_ma))
    if above == 0:
        return 0
    low, high, asked = (
        lightness(ma / full_scale_ma) for ma in (levels_ma[above - 1], levels_ma[above], asked_ma)
    )
    return above if high - asked <= asked - low else above - 1


class Stepped(Output[F, K]):
    frame_gap_s = 0.001

    @cached_property
    def _dimmest(self) -> list[float]:
        """Each light's lowest share of full scale that is not darkness."""
        faintest = self.emissions_of(self.settle(((1e-12,) * 3,) * len(self.lights)))
        return [min(filter(None, emission), default=0.0) for emission in faintest]

    def plan(self, track: Track) -> Iterator[tuple[float, F]]:
        frame_at = self._frame_sampler(track)
        end_s = track.duration_s
        time_s, frame = 0.0, frame_at(0.0)
        yield time_s, frame
        earliest_s = self.frame_gap_s
        while time_s < end_s:
            later_s = min(end_s, max(earliest_s, time_s + end_s / _PROBES))
            if time_s < earliest_s < later_s and (soonest := frame_at(earliest_s)) != frame:
                later_s, later = earliest_s, soonest  # levels come faster than frames
            else:
                later = frame_at(later_s)
            if later != frame:
                time_s = max(time_s, earliest_s - _PRECISION_S)
                while later_s - time_s > _PRECISION_S:
                    middle_s = (time_s + later_s) / 2
                    if (middle := frame_at(middle_s)) == frame:
                        time_s = middle_s
                    else:
                        later_s, later = middle_s, middle
                yield later_s, later
                earliest_s = later_s + self.frame_gap_s
            time_s, frame = later_s, later

    def _frame_sampler(self, track: Track) -> Callable[[float], F]:
        """A steady light is never rounded to darkness, but one on its way there or back is."""
        thresholds = []
        for first, move in zip(self._dimmest, track.moves, strict=True):
            peak = max(*move.source.emission(track.dimmer), *move.target.emission(track.dimmer))
            passes_dark = move.source.dark or move.target.dark
            thresholds.append(lightness(min(first, peak)) / 2 if passes_dark else 0.0)
        emissions_at = track.sampler()

        def frame_at(time_s: float) -> F:
            emissions: Emissions = tuple(
                emission if lightness(max(emission)) >= threshold else (0.0, 0.0, 0.0)
                for emission, threshold in zip(emissions_at(time_s), thresholds, strict=True)
            )
            return self.settle(emissions)

        return frame_at
