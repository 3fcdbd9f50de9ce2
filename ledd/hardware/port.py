"""Keeps one chip at the frame that is due, through failures and recoveries.

The event loop calls everything but `serve`, and only ever assigns single attributes. `serve` runs
on the queue and works out the ops when their turn comes, so a newer frame simply replaces an
unsent one. It also waits for the frames of a fade, which therefore cost the event loop nothing.
"""

import logging
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from ledd.board.model import DriverConfig
from ledd.errors import AbsentError, HardwareError, TriggerError
from ledd.hardware.backend import Backend
from ledd.hardware.frames import TimedFrames
from ledd.hardware.link import Link
from ledd.hardware.queue import Queue
from ledd.light.motion import KERNEL
from ledd.light.track import Emissions
from ledd.light.triggers import Trigger
from ledd.outputs.chip import Chip
from ledd.outputs.ops import Blink
from ledd.outputs.output import AnyOutput, Channel, Update

RETRIES_S = (0.002, 0.010)
FIRST_PROBE_S = 0.1
LONGEST_PROBE_S = 2.0

log = logging.getLogger(__name__)


class Report(NamedTuple):
    """What a port tells its driver, from the queue's thread."""

    sequence: int  # the frames asked for before this number was given out have had their turn
    error: str | None  # why the chip is offline
    found: tuple[Channel, ...] = ()  # if given, that is all: frames must be made anew for these
    refused: tuple[tuple[Hashable, TriggerError], ...] = ()  # likewise: triggers that cannot run


class Port:
    """One driver's job on a queue, and the only object that both threads use.

    It turns the frame that is due into ops for its `Link`, and retries after a failure.
    """

    def __init__(
        self, config: DriverConfig, backend: Backend, queue: Queue, report: Callable[[Report], None]
    ) -> None:
        self.config = config
        self.errors = 0
        self.hears_uevents = False  # then an absent LED or PWM needs no probing
        self._backend, self.queue, self._report = backend, queue, report
        self._link = Link(backend)
        # Asked by the event loop:
        self._wanted: TimedFrames | None = None
        self._asked = False  # for anything, since the last turn began
        self._to_look_up: tuple[Trigger, ...] = ()
        self._sequence = 0
        self._started = self._closing = self._must_reset = self._must_check = False
        self._must_retake = False
        # The queue's own:
        self._sent: TimedFrames | None = None
        self._index = 0  # of its frame that shows
        self._next_s = math.inf
        self._plays_on = False  # nothing but the next frame is to come
        self._looked_up: tuple[Trigger, ...] = ()
        self._refused: dict[Hashable, TriggerError] = {}  # not yet reported
        self._registers: tuple[AnyOutput, Any, float] | None = None  # what is known, and since when
        self._again_at_s = math.inf
        self._refreshed_at_s = -math.inf
        self._refresh_waits = False  # the chip wants its refresh to wait for the next frame
        self._retry_at_s = -math.inf
        self._failures = 0
        self._error: str | None = None
        self._reported: tuple[int, str | None, str] | None = None
        self._checked_sequence = 0
        self._closed = self._channels_differ = False

    @property
    def writes(self) -> int:
        return self._link.writes

    def currents_ma(self) -> Sequence[float]:
        """Empty where no current is known."""
        output, known, since_s = self._registers or (self.config.output, None, 0.0)
        if not isinstance(output, Chip):
            return []
        if known is None:
            return [0.0] * len(output.channels)
        return output.currents_ma(known, self._backend.time() - since_s)

    def emissions(self) -> Emissions:
        output = self.config.output
        if (registers := self._registers) is None or registers[1] is None:
            return output.dark
        _, known, since_s = registers
        if self._link.shortfall().is_dark:
            return output.dark
        if known is KERNEL:
            return self.kernel_levels()
        return output.emissions(known, self._backend.time() - since_s)

    def warning(self) -> str:
        """Why its LEDs do not show all that they were set to, though they are online."""
        return self._link.shortfall().why if self._registers else ""

    def kernel_levels(self) -> Emissions:
        """What the kernel showed when it last had the LEDs, if that was steady."""
        return self.config.output.emissions(self._link.kernel_levels, 0.0)

    def start(self) -> None:
        self._started = True
        self.wake()

    def wake(self) -> None:
        self._asked = True
        self.queue.wake(self)

    def show(self, output: AnyOutput, frame: Any) -> None:
        self.play(TimedFrames(output, ((-math.inf, frame),)))

    def play(self, frames: TimedFrames) -> None:
        self._wanted = frames
        self.wake()

    def look_up(self, triggers: tuple[Trigger, ...]) -> None:
        """Report those that the kernel lacks, whether or not they show now."""
        self._to_look_up = triggers
        self.wake()

    def request_report(self) -> int:
        """Ask for a report once everything asked so far is done."""
        self._sequence += 1
        self.wake()
        return self._sequence

    def forget(self) -> None:
        """Assume nothing of the registers at the next turn."""
        self._must_reset = self._asked = True

    def reset(self) -> None:
        self.forget()
        self.wake()

    def check_devices(self) -> None:
        self._must_check = True
        self.wake()

    def check_absent(self) -> None:
        """Look again for a device that is not being probed. A container may get no uevents."""
        if self._retry_at_s == math.inf:
            self.check_devices()

    def check_triggers(self) -> None:
        """Some LED's trigger has changed, perhaps that of one which this port holds."""
        self._must_retake = True
        self.wake()

    def close(self) -> None:
        """Let go of the devices after the newest frame's turn."""
        self._closing = True
        self.wake()

    def serve(self) -> float:
        if self._plays_on and not self._asked:
            return self._play_on()
        self._asked = self._plays_on = False
        # In this order: what was asked before a sequence number must be seen with it.
        sequence, closing = self._sequence, self._closing
        if self._started and not self._closed and self._wanted:
            try:
                self._follow_flags()
                if self._backend.time() >= self._retry_at_s or closing:
                    self._attempt(self._wanted, sequence)
            except Exception as error:
                self._fail(error)
            if self._channels_differ and not closing:
                self._channels_differ = False
                self._report(Report(sequence, None, self._link.found))
                return math.inf
            if self._refused:
                refused, self._refused = tuple(self._refused.items()), {}
                self._report(Report(sequence, None, refused=refused))
                if not closing:
                    return math.inf
            if self._failures and self._error is None:
                return self._retry_at_s  # still in the brief retries
        elif not closing:
            return math.inf
        if closing:
            self._closed = True
            self._link.close()
        if (news := (sequence, self._error, self.warning())) != self._reported:
            self._reported = news
            self._report(Report(sequence, self._error))
        if closing:
            return math.inf
        if self._failures:
            return self._retry_at_s
        other_s = min(self._again_at_s, math.inf if self._refresh_waits else self._refresh_at_s())
        if self._link.waits:
            other_s = min(other_s, self._backend.time() + LONGEST_PROBE_S)
        self._plays_on = other_s == math.inf and not self._refresh_waits
        return min(other_s, self._next_s)

    def _play_on(self) -> float:
        """The short way through a turn, which nearly all frames of a fade take."""
        timed, registers = self._sent, self._registers
        assert timed
        assert registers
        now_s, output = self._backend.time(), timed.output
        self._index, frame, next_s = timed.at(now_s, self._index)
        try:
            ops, known, again_s = output.update(registers[1], now_s - registers[2], frame)
            self._link.run(ops)
        except Exception as error:
            self._fail(error)
            return now_s  # for the report
        self._registers = output, known, (now_s := self._backend.time())
        if again_s:
            self._plays_on, self._again_at_s = False, now_s + again_s
            return min(self._again_at_s, next_s)
        return next_s

    def _follow_flags(self) -> None:
        if self._must_reset:
            self._must_reset = False
            self._link.close_i2c()
            self._registers, self._retry_at_s = None, -math.inf
        if self._must_check:
            self._must_check = False
            if self._link.close_vanished():
                self._registers = None
            self._retry_at_s = -math.inf

    def _refresh_at_s(self) -> float:
        refresh_s = self.config.refresh_s
        return self._refreshed_at_s + refresh_s if refresh_s else math.inf

    def _attempt(self, timed: TimedFrames, sequence: int) -> None:
        shown = self._index if timed is self._sent else 0
        output, (index, frame, self._next_s) = timed.output, timed.at(self._backend.time(), shown)
        update = self._next_update(output, frame, timed is self._sent and index == self._index)
        if self._channels_differ:
            return
        if update:
            known = update.known if self._run(update, frame) else None
            now_s = self._backend.time()
            self._sent, self._index, self._registers = timed, index, (output, known, now_s)
            self._again_at_s = now_s + (update.again_s or math.inf)
        # After the frame, which so waits for no reading. Every call asks for a report.
        asked, self._checked_sequence = sequence != self._checked_sequence, sequence
        if (triggers := self._to_look_up) is not self._looked_up:
            self._looked_up = triggers
            self._refused |= self._link.find_missing(triggers)
        if (asked or self._must_retake or self._link.waits) and not self._refused:
            self._must_retake = False
            try:
                self._link.retake(asked)
            except TriggerError as error:  # its module has gone
                self._refused[frame.trigger] = error
        self._failures, self._error = 0, None

    def _run(self, update: Update, frame: Any) -> bool:
        """False if the kernel has refused the frame's trigger."""
        for op in update.ops:
            try:
                self._link.run((op,))
            except TriggerError as error:
                self._refused[frame.trigger] = error
                if not isinstance(frame.trigger, Blink):  # whose peak stays, on every LED
                    break
        return not self._refused

    def _next_update(self, output: AnyOutput, frame: Any, is_sent: bool) -> Update | None:
        now_s = self._backend.time()
        if self._registers is None:
            self._link.open(self.config)
            self._channels_differ = output.with_channels(self._link.found).setup != output.setup
            if self._channels_differ:
                return None
            self._refreshed_at_s, self._refresh_waits = now_s, False
            return output.update(None, 0.0, frame)
        _, known, since_s = self._registers
        if now_s >= self._refresh_at_s() and isinstance(output, Chip):
            update = output.refresh(known, now_s - since_s, frame)
            self._refresh_waits = update is None
            if update:
                self._refreshed_at_s = now_s
                return update
        if is_sent and now_s < self._again_at_s:
            return None
        return output.update(known, now_s - since_s, frame)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, HardwareError):  # a bug, which costs only this chip a recovery
            if self._error is None:
                log.error("%s: unexpected failure", self.config.name, exc_info=error)
            error = HardwareError(f"{type(error).__name__}: {error}")
        self._plays_on = False
        self.errors += 1
        self._failures += 1
        self._registers = None
        if error.transient and self._error is None and self._failures <= len(RETRIES_S):
            wait_s = RETRIES_S[self._failures - 1]
        else:
            if self._error is None:
                self._failures = 1  # from here on it counts the probes
            self._error = str(error)
            self._link.close_i2c()  # each probe looks the adapter up afresh
            wait_s = min(LONGEST_PROBE_S, FIRST_PROBE_S * 2 ** min(8, self._failures - 1))
            if self.hears_uevents and isinstance(error, AbsentError):
                wait_s = math.inf
        self._retry_at_s = self._backend.time() + wait_s
