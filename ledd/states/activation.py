"""What turns a state on: a condition, or being switched by name. Time is an argument."""

import math
from typing import NamedTuple

from ledd.board.model import StateConfig
from ledd.conditions.evaluate import Read, Truth, evaluate
from ledd.errors import InvalidError, LimitError

MAX_HOLDS = 64
MAX_HOLDER_BYTES = 255


class Decision(NamedTuple):
    """Whether a state is on, and why."""

    active: bool
    reason: str
    until_s: float = math.inf  # when time alone may change it
    pending: bool = False  # it is as it was only because something has not been read yet
    faults: tuple[str, ...] = ()  # for the log


def _length(duration_s: float) -> str:
    for unit, unit_s in (("h", 3600), ("min", 60)):
        if duration_s % unit_s == 0:
            return f"{duration_s / unit_s:.10g} {unit}"
    return f"{duration_s:.10g} s"


class ByCondition:
    """Of a state with `when`."""

    def __init__(
        self, is_on: bool, resumes: int, holds_since_s: float | None, ceased_s: float | None
    ) -> None:
        self._is_on, self._resumes = is_on, resumes
        self.holds_since_s = holds_since_s
        self.ceased_s = ceased_s  # while it lingers

    def decide(self, now_s: float, config: StateConfig, read: Read, resumes: int) -> Decision:
        """`resumes` counts the suspends so far."""
        assert config.when
        if resumes != self._resumes:  # nobody knows whether it held meanwhile
            self._resumes, self.holds_since_s = resumes, None
        truth, reasons, faults = evaluate(config.when, read)
        reason = "; ".join(dict.fromkeys(faults + reasons))
        return self._in_time(now_s, config, truth, reason)._replace(faults=faults)

    def _in_time(self, now_s: float, config: StateConfig, truth: Truth, reason: str) -> Decision:
        if truth < Truth.PENDING:  # a new condition, or a new service, causes no flicker
            self.holds_since_s = None
            if self._is_on and self.ceased_s is None:
                self.ceased_s = now_s
        if self.ceased_s is not None:
            end_s = self.ceased_s + config.linger_s
            if now_s < end_s and truth is not Truth.YES:
                return Decision(
                    True, f"{reason}, but it lingers for {_length(config.linger_s)}", end_s
                )
            self._is_on, self.ceased_s = now_s < end_s, None
        if truth is Truth.YES and self.holds_since_s is None:
            self.holds_since_s = now_s
        if not self._is_on:
            if self.holds_since_s is None or truth is Truth.PENDING:
                return Decision(False, reason, pending=truth is Truth.PENDING)
            if now_s < (due_s := self.holds_since_s + config.after_s):
                return Decision(
                    False, f"{reason}, but not yet for {_length(config.after_s)}", due_s
                )
        self._is_on = True
        return Decision(True, reason, pending=truth is Truth.PENDING)


class Span(NamedTuple):
    """A stretch of time on the boot clock."""

    since_s: float
    length_s: float  # 0 has no end

    @property
    def end_s(self) -> float:
        return self.since_s + (self.length_s or math.inf)


class Given(NamedTuple):
    """A number that a caller has given to a state."""

    number: float
    span: Span


def is_connection(holder: str) -> bool:
    return holder.startswith(":")


class ByName:
    """Of a state without `when`. It is on while anybody holds it, so that users can overlap."""

    def __init__(self, holds: dict[str, Span], pause: Span | None) -> None:
        self.holds = holds  # by a name, a bus connection, or "" for nobody special
        self.pause = pause
        self._why_off = "not switched on"

    def check_room(self, holder: str) -> None:
        if len(holder.encode()) > MAX_HOLDER_BYTES:
            raise LimitError(f"the name in 'by' is longer than {MAX_HOLDER_BYTES} bytes")
        if holder not in self.holds and len(self.holds) >= MAX_HOLDS:
            raise LimitError(f"{MAX_HOLDS} others have switched this state on; switch it off first")

    def hold(self, holder: str, span: Span) -> None:
        self.check_room(holder)
        self.holds[holder], self.pause = span, None

    def release(self, holder: str, span: Span) -> None:
        """Without a holder, for everybody. With a length, only for that long."""
        if holder and span.length_s:
            raise InvalidError("switching off for a time is for everybody, and takes no 'by'")
        if span.length_s:
            self.pause = span
        elif not holder:
            self.clear("switched off")
        elif self.holds.pop(holder, None):
            ended = is_connection(holder)
            self._why_off = "no longer held" if ended else f"switched off by {holder}"

    def clear(self, why: str) -> None:
        self.holds, self.pause, self._why_off = {}, None, why

    def decide(self, now_s: float) -> Decision:
        for holder, span in list(self.holds.items()):
            if span.end_s <= now_s:
                del self.holds[holder]
                self._why_off = f"was switched on for {_length(span.length_s)}"
        if self.pause and self.pause.end_s <= now_s:
            self.pause = None
        if not self.holds:
            return Decision(False, self._why_off)
        until_s = min(span.end_s for span in self.holds.values())
        if self.pause:
            reason = f"switched off for {_length(self.pause.length_s)}"
            return Decision(False, reason, min(until_s, self.pause.end_s))
        return Decision(True, "; ".join(map(_describe, self.holds, self.holds.values())), until_s)


def _describe(holder: str, span: Span) -> str:
    if is_connection(holder):
        return f"held by the bus client {holder}"
    who = f" by {holder}" if holder else ""
    return f"switched on{who}" + (f" for {_length(span.length_s)}" if span.length_s else "")
