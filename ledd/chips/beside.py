"""Keeps a steady light still while another on its chip moves.

What the lights share, such as a current step, is held where the brightest moment needs it.
"""

from functools import lru_cache

from ledd.chips.output import AnyOutput, F, K, Output, Update
from ledd.chips.stepped import Stepped
from ledd.light.track import Emissions


class _Beside(Stepped[F, K]):
    frame_gap_s = 0.005

    def __init__(self, output: Output[F, K], peaks: Emissions, still: tuple[bool, ...]) -> None:
        super().__init__(output.setup)
        self._output, self._peak = output, output.settle(peaks)
        held = [light for light, is_still in zip(self.lights, still, strict=True) if is_still]
        self._held = frozenset(channel for light in held for channel in light.channels)

    def settle(self, emissions: Emissions) -> F:
        return self._output.beside(self._peak, self._held, emissions)

    def update(self, known: K | None, age_s: float, frame: F) -> Update:
        return self._output.update(known, age_s, frame)

    def emissions(self, known: K, age_s: float) -> Emissions:
        return self._output.emissions(known, age_s)

    def idle_levels(self) -> dict[str, bool]:
        return self._output.idle_levels()


@lru_cache(maxsize=64)  # one object for each situation, and so one plan for each pass
def beside(output: AnyOutput, peaks: Emissions, still: tuple[bool, ...]) -> AnyOutput:
    """`output`, for lights that reach `peaks` at most, of which some hold `still` there."""
    return _Beside(output, peaks, still)
