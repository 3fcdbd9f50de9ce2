"""Keeps the cost of many fades at once in bounds."""

import math
from weakref import WeakSet

# For every so many chips that fade, their frames keep to a grid that is this much coarser. They
# then wake the loop and the queues together, and a frame that the next one overtakes is not sent.
_CHIPS, _TICK_S = 12, 0.005


class Coalescer:
    """The players that are in mid-fade."""

    def __init__(self) -> None:
        self._fading: WeakSet[object] = WeakSet()

    @property
    def tick_s(self) -> float:
        return len(self._fading) // _CHIPS * _TICK_S

    def join(self, player: object, frame_s: float) -> float:
        """When the player may wake for a frame that is due at `frame_s`."""
        self._fading.add(player)
        tick_s = self.tick_s
        return math.ceil(frame_s / tick_s) * tick_s if tick_s else frame_s

    def leave(self, player: object) -> None:
        self._fading.discard(player)
