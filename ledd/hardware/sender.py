"""Gets one output from what its registers hold to the frame that is due. It runs on the queue."""

import math
from collections.abc import Callable
from typing import Any

from ledd.board.model import DriverConfig
from ledd.hardware.frames import TimedFrames
from ledd.hardware.link import Link
from ledd.outputs.chip import Chip
from ledd.outputs.output import AnyOutput, Update


class Sender:
    """It works out the ops when their turn comes, so a newer frame replaces an unsent one."""

    def __init__(self, link: Link, now_s: Callable[[], float]) -> None:
        # The output, what is known of it, and since when. None has it opened and written anew.
        self.registers: tuple[AnyOutput, Any, float] | None = None
        self.next_frame_s = math.inf
        self.again_at_s = math.inf  # when the same frame needs more ops
        self._link, self._now_s = link, now_s
        self._sent: TimedFrames | None = None
        self._index = 0  # of its frame that shows
        self._refreshed_at_s = -math.inf
        self.refresh_waits = False  # for the next frame, as the chip has asked

    def refresh_at_s(self, config: DriverConfig) -> float:
        return self._refreshed_at_s + config.refresh_s if config.refresh_s else math.inf

    def send(self, config: DriverConfig, timed: TimedFrames) -> bool:
        """False, with nothing sent, if the device has other channels than the frames are for."""
        now_s, output = self._now_s(), timed.output
        shown = self._index if timed is self._sent else 0
        index, frame, self.next_frame_s = timed.at(now_s, shown)
        if self.registers is None:
            self._link.open(config)
            if output.with_channels(self._link.found).setup != output.setup:
                return False
            self._refreshed_at_s, self.refresh_waits = now_s, False
            update: Update | None = output.first_update(self._sent and self._sent.output, frame)
        else:
            is_sent = timed is self._sent and index == self._index
            update = self._next_update(config, output, frame, is_sent)
        if update:
            known = update.known if self._link.run(update.ops) else None
            now_s = self._now_s()
            self._sent, self._index, self.registers = timed, index, (output, known, now_s)
            self.again_at_s = now_s + (update.again_s or math.inf)
        return True

    def _next_update(
        self, config: DriverConfig, output: AnyOutput, frame: Any, is_sent: bool
    ) -> Update | None:
        assert self.registers
        now_s, (_, known, since_s) = self._now_s(), self.registers
        if now_s >= self.refresh_at_s(config) and isinstance(output, Chip):
            update = output.refresh(known, now_s - since_s, frame)
            self.refresh_waits = update is None
            if update:
                self._refreshed_at_s = now_s
                return update
        if is_sent and now_s < self.again_at_s:
            return None
        return output.update(known, now_s - since_s, frame)

    def send_next(self) -> float:
        """The short way, which nearly all frames of a fade take. Returns when the next is due."""
        timed, registers = self._sent, self.registers
        assert timed
        assert registers
        now_s, output = self._now_s(), timed.output
        self._index, frame, next_s = timed.at(now_s, self._index)
        ops, known, again_s = output.update(registers[1], now_s - registers[2], frame)
        self._link.run(ops)
        self.registers = output, known, (now_s := self._now_s())
        if again_s:
            self.again_at_s = now_s + again_s
            return min(self.again_at_s, next_s)
        return next_s
