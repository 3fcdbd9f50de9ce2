"""Keeps the cost of many fades at once in bounds."""

import math
from weakref import WeakSet

# For every so many chips that fade, their frames keep to a grid that is this much coarser. They
# then wake their queues together, and a frame that the next one overtakes is not sent.
_CHIPS, _TICK_S = 12, 0.005


class Coalescer:
    """Counts the players that are in mid-fade. Only `on_grid` is for the queues' threads."""

    def __init__(self) -> None:
        self.tick_s = 0.0
        self._fading: WeakSet[object] = WeakSet()

    def set_fading(self, player: object, fading: bool) -> None:
        (self._fading.add if fading else self._fading.discard)(player)
        self.tick_s = len(self._fading) // _CHIPS * _TICK_S

    def on_grid(self, time_s: float) -> float:
        """When a frame that is due at `time_s` may be sent."""
        tick_s = self.tick_s
        return math.ceil(time_s / tick_s) * tick_s if tick_s else time_s
