"""Keeps one output at the frame that is due, through failures and recoveries.

The event loop calls everything but `serve`, which runs on the queue. The queue also waits for the
frames of a fade, which therefore cost the event loop nothing.
"""

import logging
import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from ledd.board.model import DriverConfig
from ledd.errors import HardwareError
from ledd.hardware.backend import Backend
from ledd.hardware.frames import TimedFrames
from ledd.hardware.link import Link, Refusals
from ledd.hardware.queue import Queue
from ledd.hardware.recovery import LONGEST_PROBE_S, Recovery
from ledd.hardware.sender import Sender
from ledd.light.track import Emissions
from ledd.outputs.chip import Chip
from ledd.outputs.output import AnyOutput, Channel

log = logging.getLogger(__name__)


class Report(NamedTuple):
    """What a port tells its driver, from the queue's thread."""

    sequence: int  # the frames asked for before this number was given out have had their turn
    error: str | None = None  # why the output is offline
    warning: str = ""
    found: tuple[Channel, ...] = ()  # if given, that is all: frames must be made anew for these
    refused: Refusals | None = None  # likewise


class Phase(Enum):
    """Of a port's life."""

    NEW = auto()  # another port may still hold its devices
    OPEN = auto()
    CLOSING = auto()  # the newest frame gets one more turn
    CLOSED = auto()


class Chore(Enum):
    """What the next turn is to do besides the frame."""

    RESET = auto()  # assume nothing of the registers
    CHECK_DEVICES = auto()  # some have come or gone
    CHECK_LEDS = auto()  # another program may have written to them, or a module may have come
    INSIST = auto()  # somebody has asked, so take them even from a program that insists


class Port:
    """One driver's job on a queue."""

    def __init__(
        self, config: DriverConfig, backend: Backend, queue: Queue, report: Callable[[Report], None]
    ) -> None:
        self.config, self.queue = config, queue
        self.recovery, self.link = Recovery(), Link(backend)
        if config.kernel_leds:
            from ledd.hardware.leds.link import LedLink

            self.link = LedLink(backend)
        self._now_s, self._report = backend.time, report
        self._sender = Sender(self.link, backend.time)
        # The event loop assigns these, or adds to them:
        self._phase = Phase.NEW
        self._wanted: TimedFrames | None = None
        self._chores: set[Chore] = set()
        self._sequence = 0
        self._asked = False  # for anything, since the last turn began
        # The queue's own:
        self._plays_on = False  # nothing but the next frame is to come
        self._reported: Report | None = None

    def currents_ma(self) -> Sequence[float]:
        """Empty where no current is known."""
        output, (_, known, since_s) = self.config.output, self._sender.registers or (0, None, 0.0)
        if not isinstance(output, Chip):
            return []
        if known is None:
            return [0.0] * output.led_count
        return output.currents_ma(known, self._now_s() - since_s)

    def emissions(self) -> Emissions:
        output, (_, known, since_s) = self.config.output, self._sender.registers or (0, None, 0.0)
        if known is None:
            return output.dark
        return output.emissions(self.link.shown(known), self._now_s() - since_s)

    def warning(self) -> str:
        """Why it does not show all that it was set to, though it is online."""
        return self.link.warning() if self._sender.registers else ""

    def start(self) -> None:
        self._phase = Phase.OPEN if self._phase is Phase.NEW else self._phase
        self.wake()

    def close(self) -> None:
        """Let go of the devices after the newest frame's turn."""
        self._phase = Phase.CLOSING if self._phase is Phase.OPEN else Phase.CLOSED
        self.wake()

    def wake(self, *chores: Chore) -> None:
        self._chores.update(chores)
        self._asked = True
        self.queue.wake(self)

    def show(self, output: AnyOutput, frame: Any) -> None:
        self.play(TimedFrames(output, ((-math.inf, frame),)))

    def play(self, frames: TimedFrames) -> None:
        self._wanted = frames
        self.wake()

    def request_report(self) -> int:
        """Ask for a report once everything asked so far is done."""
        self._chores.add(Chore.INSIST)
        self._sequence += 1
        self.wake()
        return self._sequence

    def serve(self) -> float:
        if self._plays_on and not self._asked and self._sender.again_at_s == math.inf:
            try:
                return self._sender.send_next()
            except Exception as error:
                self._fail(error)
                return self._now_s()  # for the report
        self._asked = self._plays_on = False
        # In this order: what was asked before a sequence number must be seen with it.
        sequence, phase, wanted = self._sequence, self._phase, self._wanted
        if phase is Phase.NEW or (phase is Phase.OPEN and not wanted):
            return math.inf
        if wanted and phase is not Phase.CLOSED:
            if news := self._attempt(wanted, is_last=phase is Phase.CLOSING):
                self._report(news)
                if phase is Phase.OPEN:
                    return math.inf  # until the driver has made the frames anew
            if self.recovery.is_retrying:
                return self.recovery.retry_at_s
        if phase is not Phase.OPEN:
            self._phase = Phase.CLOSED
            self.link.close()
        if (report := Report(sequence, self.recovery.outage, self.warning())) != self._reported:
            self._reported = report
            self._report(report)
        return self._next_turn_s() if phase is Phase.OPEN else math.inf

    def _attempt(self, wanted: TimedFrames, is_last: bool) -> Report | None:
        """Returns what the driver must know before there can be a report."""
        link, sender, recovery = self.link, self._sender, self.recovery
        chores = {self._chores.pop() for _ in range(len(self._chores))}
        refused = link.refused
        try:
            if Chore.RESET in chores:
                link.close_bus()
                sender.registers = None
            if Chore.CHECK_DEVICES in chores and link.close_vanished():
                sender.registers = None
            if is_last or chores & {Chore.RESET, Chore.CHECK_DEVICES}:
                recovery.retry_at_s = -math.inf
            if self._now_s() >= recovery.retry_at_s:
                is_opened = sender.registers is None
                if not sender.send(self.config, wanted):
                    return Report(0, found=link.found)
                # After the frame, which so waits for no reading.
                if chores or is_opened or link.waits:
                    link.check(insist=Chore.INSIST in chores)
                recovery.succeed()
        except Exception as error:
            self._fail(error)
        return None if link.refused is refused else Report(0, refused=link.refused)

    def _next_turn_s(self) -> float:
        sender = self._sender
        if self.recovery.failures:
            return self.recovery.retry_at_s
        other_s = math.inf if sender.refresh_waits else sender.refresh_at_s(self.config)
        if self.link.waits:
            other_s = min(other_s, self._now_s() + LONGEST_PROBE_S)
        self._plays_on = other_s == math.inf and not sender.refresh_waits
        return min(other_s, sender.again_at_s, sender.next_frame_s)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, HardwareError):  # a bug, which costs only this output a recovery
            if self.recovery.outage is None:
                log.error("%s: unexpected failure", self.config.name, exc_info=error)
            error = HardwareError(f"{type(error).__name__}: {error}")
        self._plays_on, self._sender.registers = False, None
        self.recovery.fail(self._now_s(), error)
        if self.recovery.outage is not None:
            self.link.close_bus()  # each probe looks the adapter up afresh
