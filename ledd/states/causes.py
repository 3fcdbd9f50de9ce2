"""What turns a state on: a condition, or being switched by name. Time is an argument."""

import logging
import math
from typing import NamedTuple

from ledd.board.states.model import StateConfig
from ledd.errors import InvalidError, LimitError
from ledd.states.verdicts import Read, Truth, judge

MAX_CLAIMS = 64
MAX_CLAIMANT_BYTES = 255
_MOST_LOGGED_FAULTS = 32

log = logging.getLogger(__name__)


class Decision(NamedTuple):
    active: bool
    reason: str
    until_s: float = math.inf  # when time alone may change it


def _length(duration_s: float) -> str:
    for unit, unit_s in (("h", 3600), ("min", 60)):
        if duration_s % unit_s == 0:
            return f"{duration_s / unit_s:.10g} {unit}"
    return f"{duration_s:.10g} s"


class Follower:
    """Of a state with `when`."""

    def __init__(self) -> None:
        self._holds_since_s: float | None = None
        self._logged: set[str] = set()

    def decide(self, now_s: float, config: StateConfig, read: Read) -> Decision:
        truth, reasons, faults = judge(config.when, read)
        for fault in faults:
            if fault not in self._logged and len(self._logged) < _MOST_LOGGED_FAULTS:
                self._logged.add(fault)
                log.warning("state %s: %s", config.name, fault)
        reason = "; ".join(dict.fromkeys(faults + reasons))
        if truth < Truth.PENDING:  # a new condition, or a new service, causes no flicker
            self._holds_since_s = None
        elif truth is Truth.YES and self._holds_since_s is None:
            self._holds_since_s = now_s
        if self._holds_since_s is None:
            return Decision(False, reason)
        if now_s < (due_s := self._holds_since_s + config.after_s):
            return Decision(False, f"{reason}, but not yet for {_length(config.after_s)}", due_s)
        return Decision(True, reason)

    def slept(self, duration_s: float) -> None:
        if self._holds_since_s is not None:
            self._holds_since_s -= duration_s


class Span(NamedTuple):
    since_s: float
    length_s: float  # 0 has no end

    @property
    def end_s(self) -> float:
        return self.since_s + (self.length_s or math.inf)

    def moved(self, by_s: float) -> "Span":
        return Span(self.since_s + by_s, self.length_s)


def is_connection(claimant: str) -> bool:
    return claimant.startswith(":")


class Switch:
    """Of a state without `when`. It is on while anybody claims it, so that users can overlap."""

    def __init__(self) -> None:
        self.claims: dict[str, Span] = {}  # by a name, a bus connection, or "" for nobody special
        self.pause: Span | None = None
        self._why_off = "not switched on"

    def claim(self, claimant: str, span: Span) -> None:
        if len(claimant.encode()) > MAX_CLAIMANT_BYTES:
            raise LimitError(f"the name in 'by' is longer than {MAX_CLAIMANT_BYTES} bytes")
        if claimant not in self.claims and len(self.claims) >= MAX_CLAIMS:
            raise LimitError(
                f"{MAX_CLAIMS} others have switched this state on; switch it off first"
            )
        self.claims[claimant], self.pause = span, None

    def withdraw(self, claimant: str, span: Span) -> None:
        """Without a claimant, for everybody. With a length, only for that long."""
        if claimant and span.length_s:
            raise InvalidError("switching off for a time is for everybody, and takes no 'by'")
        if span.length_s:
            self.pause = span
        elif not claimant:
            self.claims, self.pause, self._why_off = {}, None, "switched off"
        elif self.claims.pop(claimant, None):
            ended = is_connection(claimant)
            self._why_off = "no longer held" if ended else f"switched off by {claimant}"

    def decide(self, now_s: float) -> Decision:
        for claimant, span in list(self.claims.items()):
            if span.end_s <= now_s:
                del self.claims[claimant]
                self._why_off = f"was switched on for {_length(span.length_s)}"
        if self.pause and self.pause.end_s <= now_s:
            self.pause = None
        if not self.claims:
            return Decision(False, self._why_off)
        until_s = min(span.end_s for span in self.claims.values())
        if self.pause:
            reason = f"switched off for {_length(self.pause.length_s)}"
            return Decision(False, reason, min(until_s, self.pause.end_s))
        return Decision(True, "; ".join(map(_describe, self.claims, self.claims.values())), until_s)

    def slept(self, duration_s: float) -> None:
        self.claims = {name: span.moved(-duration_s) for name, span in self.claims.items()}
        self.pause = self.pause and self.pause.moved(-duration_s)


def _describe(claimant: str, span: Span) -> str:
    if is_connection(claimant):
        return f"held by the bus client {claimant}"
    who = f" by {claimant}" if claimant else ""
    return f"switched on{who}" + (f" for {_length(span.length_s)}" if span.length_s else "")
