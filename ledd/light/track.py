"""What all the lights of one chip should show over a stretch of time."""

from collections.abc import Callable
from typing import NamedTuple

from ledd.light.motion import Move
from ledd.light.perception import Rgb

Emissions = tuple[Rgb, ...]  # one for each light of a chip


class Track(NamedTuple):
    """Times count from its own start, so equal tracks can share one plan."""

    moves: tuple[Move, ...]
    elapsed_s: tuple[float, ...]  # how far each move has come at the start
    duration_s: float
    dimmers: tuple[float, ...]

    def sampler(self) -> Callable[[float], Emissions]:
        samplers, duration_s = (move.sampler() for move in self.moves), self.duration_s
        lights = list(zip(samplers, self.elapsed_s, self.dimmers, strict=True))

        def emissions_at(time_s: float) -> Emissions:
            if time_s >= duration_s:
                time_s += 1e-5  # times are rounded, and a move that ends here must end exactly
            return tuple([at(head + time_s).emission(dimmer) for at, head, dimmer in lights])

        return emissions_at
