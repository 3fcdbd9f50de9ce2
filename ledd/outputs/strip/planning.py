"""A strip's frames while its lights keep their shares of the budget."""

import math
from collections.abc import Iterator
from functools import lru_cache

from ledd.light.shapes import GRADES
from ledd.light.track import Emissions, Track
from ledd.outputs.output import AnyOutput
from ledd.outputs.stepped import frame_sampler, plan_steps
from ledd.outputs.strip.budget import Demand, share_out
from ledd.outputs.strip.wiring import StripWiring

Frame = tuple[bytes, ...]  # for each light, its pixels' levels, or those of one if all are alike

SHAPE_FRAME_S = 1 / 60


class StripPlanner:
    """Picks the frames for as long as the lights' demands stay the same."""

    def __init__(
        self,
        strip: AnyOutput,
        budget: int,
        lights: tuple[StripWiring, ...],
        demands: tuple[Demand, ...],
    ) -> None:
        self._strip, self._shares = strip, share_out(budget, lights, demands)
        self._drawn = [x.demand.shape and x.drawn(x.demand.shape, 0.0) for x in self._shares]

    def settle(self, emissions: Emissions) -> Frame:
        parts = zip(self._drawn, self._shares, emissions, strict=True)
        return tuple([drawn or share.plain(emission) for drawn, share, emission in parts])

    def plan(self, track: Track) -> Iterator[tuple[float, Frame]]:
        if any(move.shape and not move.steady for move in track.moves):
            return self._at_even_times(track)
        return plan_steps(track, self.settle, self._strip.emissions_of, self._strip.frame_gap_s)

    def _at_even_times(self, track: Track) -> Iterator[tuple[float, Frame]]:
        """Some pixel of a moving shape changes at nearly every moment."""
        moving = [(n, move.shape) for n, move in enumerate(track.moves) if not move.steady]
        # A slow shape needs a frame only for each grade that it moves by.
        slow_s = min(x.period_s / (2 * x.positions * GRADES) if x else 0.0 for _, x in moving)
        count = math.ceil(track.duration_s / max(SHAPE_FRAME_S, slow_s) - 1e-3) or 1
        plain_at, last = frame_sampler(track, self.settle, self._strip.emissions_of), None
        for time_s in (track.duration_s * n / count for n in range(count)):
            parts = [*plain_at(time_s)]
            for n, shape in moving:
                if shape:
                    parts[n] = self._shares[n].drawn(shape, track.elapsed_s[n] + time_s)
            if parts != last:
                yield time_s, tuple(last := parts)


# One object for each situation, and so one plan for each pass.
planner_for = lru_cache(maxsize=16)(StripPlanner)
