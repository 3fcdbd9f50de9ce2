"""Keeps a steady light still while another on its chip moves."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ledd.light.track import Emissions, Track
from ledd.outputs.chip import AnyChip
from ledd.outputs.stepped import plan_steps

_FRAME_GAP_S = 0.005


class SharedCurrent:
    """Picks frames that hold what the lights share where the brightest moment needs it."""

    def __init__(self, chip: AnyChip, peaks: Emissions, still: tuple[bool, ...]) -> None:
        """The lights reach `peaks` at most, and some hold `still` there."""
        self._chip, self._peak = chip, chip.settle(peaks)
        held = [light for light, is_still in zip(chip.lights, still, strict=True) if is_still]
        self._held = frozenset(channel for light in held for channel in light.channels)

    def settle(self, emissions: Emissions) -> Any:
        return self._chip.settle_within(self._peak, self._held, emissions)

    def plan(self, track: Track) -> Iterator[tuple[float, Any]]:
        return plan_steps(track, self.settle, self._chip.emissions_of, _FRAME_GAP_S)


# One object for each situation, and so one plan for each pass.
hold_shared_current = lru_cache(maxsize=64)(SharedCurrent)
