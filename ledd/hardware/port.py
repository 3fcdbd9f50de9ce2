"""Keeps one chip at its newest frame, through failures and recoveries.

The event loop calls everything but `serve`, and only ever assigns single attributes. `serve` runs
on the queue and works out the ops when their turn comes, so a newer frame simply replaces an
unsent one.
"""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ledd.board.model import DriverConfig
from ledd.chips.base import Chip
from ledd.chips.output import AnyOutput, Channel, Update
from ledd.errors import AbsentError, HardwareError
from ledd.hardware.backend import Backend
from ledd.hardware.link import Link
from ledd.hardware.queue import Queue
from ledd.light.motion import KERNEL
from ledd.light.track import Emissions

RETRIES_S = (0.002, 0.010)
FIRST_PROBE_S = 0.1
LONGEST_PROBE_S = 2.0

log = logging.getLogger(__name__)


class Report(NamedTuple):
    """What a port tells its driver, from the queue's thread."""

    sequence: int  # the frames asked for before this number was given out have had their turn
    error: str | None  # why the chip is offline
    found: tuple[Channel, ...] = ()  # if given, that is all: frames must be made anew for these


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
        self._backend, self._queue, self._report = backend, queue, report
        self._link = Link(backend)
        # Asked by the event loop:
        self._wanted: tuple[AnyOutput, Any] | None = None
        self._sequence = 0
        self._started = self._closing = self._must_reset = self._must_check = False
        self._must_retake = False
        # The queue's own:
        self._sent: tuple[AnyOutput, Any] | None = None
        self._registers: tuple[AnyOutput, Any, float] | None = None  # what is known, and since when
        self._again_at_s = math.inf
        self._refreshed_at_s = -math.inf
        self._put_off = False  # the chip wants its refresh to wait for the next frame
        self._retry_at_s = -math.inf
        self._failures = 0
        self._error: str | None = None
        self._reported: tuple[int, str | None] | None = None
        self._checked_sequence = 0
        self._closed = self._channels_differ = False

    @property
    def writes(self) -> int:
        return self._link.writes

    def currents_ma(self) -> Sequence[float]:
        """Empty where no current is known."""
        chip, known, since_s = self._registers or (self.config.chip, None, 0.0)
        if not isinstance(chip, Chip):
            return []
        if known is None:
            return [0.0] * len(chip.channels)
        return chip.currents_ma(known, self._backend.time() - since_s)

    def emissions(self) -> Emissions:
        chip = self.config.chip
        if (registers := self._registers) is None:
            return chip.dark
        _, known, since_s = registers
        if known is KERNEL:
            return self.kernel_levels()
        return chip.emissions(known, self._backend.time() - since_s)

    def kernel_levels(self) -> Emissions:
        """What the kernel showed when it last had the LEDs, if that was steady."""
        return self.config.chip.emissions(self._link.kernel_levels, 0.0)

    def start(self) -> None:
        self._started = True
        self._queue.wake(self)

    def show(self, chip: AnyOutput, frame: Any) -> None:
        self._wanted = (chip, frame)
        self._queue.wake(self)

    def request_report(self) -> int:
        """Ask for a report once everything asked so far is done."""
        self._sequence += 1
        self._queue.wake(self)
        return self._sequence

    def forget(self) -> None:
        """Assume nothing of the registers at the next turn."""
        self._must_reset = True

    def reset(self) -> None:
        self.forget()
        self._queue.wake(self)

    def check_devices(self) -> None:
        self._must_check = True
        self._queue.wake(self)

    def check_absent(self) -> None:
        """Look again for a device that is not being probed. A container may get no uevents."""
        if self._retry_at_s == math.inf:
            self.check_devices()

    def check_triggers(self) -> None:
        """Some LED's trigger has changed, perhaps that of one which this port holds."""
        self._must_retake = True
        self._queue.wake(self)

    def close(self) -> None:
        """Let go of the devices after the newest frame's turn."""
        self._closing = True
        self._queue.wake(self)

    def serve(self) -> float:
        # In this order: what was asked before a sequence number must be seen with it.
        sequence, closing = self._sequence, self._closing
        if self._started and not self._closed and self._wanted:
            self._follow_flags()
            if self._backend.time() >= self._retry_at_s or closing:
                self._attempt(sequence)
                if self._channels_differ:
                    self._channels_differ = False
                    self._report(Report(sequence, None, self._link.found))
                    return math.inf
            if self._failures and self._error is None:
                return self._retry_at_s  # still in the brief retries
        elif not closing:
            return math.inf
        if closing:
            self._link.close()
            self._closed = True
        if (sequence, self._error) != self._reported:
            self._reported = sequence, self._error
            self._report(Report(sequence, self._error))
        if closing:
            return math.inf
        if self._failures:
            return self._retry_at_s
        return min(self._again_at_s, math.inf if self._put_off else self._refresh_at_s())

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

    def _attempt(self, sequence: int) -> None:
        wanted = self._wanted
        assert wanted
        try:
            if update := self._next_update(wanted):
                for op in update.ops:
                    self._link.run(op)
                now_s = self._backend.time()
                self._sent, self._registers = wanted, (wanted[0], update.known, now_s)
                self._again_at_s = now_s + (update.again_s or math.inf)
            if not self._channels_differ:
                # After the frame, which so waits for no reading. Every call asks for a report.
                asked, self._checked_sequence = sequence != self._checked_sequence, sequence
                if asked or self._must_retake:
                    self._must_retake = False
                    self._link.retake(asked)
                self._failures, self._error = 0, None
        except HardwareError as error:
            self._fail(error)
        except Exception as error:  # one chip's bug must not end the thread that others share
            if self._error is None:
                log.exception("%s: unexpected failure", self.config.name)
            self._fail(HardwareError(f"{type(error).__name__}: {error}"))

    def _next_update(self, wanted: tuple[AnyOutput, Any]) -> Update | None:
        chip, frame = wanted
        now_s = self._backend.time()
        if self._registers is None:
            self._link.open(self.config)
            self._channels_differ = chip.with_channels(self._link.found).setup != chip.setup
            if self._channels_differ:
                return None
            self._refreshed_at_s, self._put_off = now_s, False
            return chip.update(None, 0.0, frame)
        _, known, since_s = self._registers
        if now_s >= self._refresh_at_s() and isinstance(chip, Chip):
            update = chip.refresh(known, now_s - since_s, frame)
            self._put_off = update is None
            if update:
                self._refreshed_at_s = now_s
                return update
        if wanted is self._sent and now_s < self._again_at_s:
            return None
        return chip.update(known, now_s - since_s, frame)

    def _fail(self, error: HardwareError) -> None:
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
