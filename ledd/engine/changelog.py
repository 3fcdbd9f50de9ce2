"""Logs changes, so that one subject that flaps cannot flood the journal."""

import logging
from functools import partial

from ledd.clock import Clock
from ledd.text import count

BURST = 10  # lines about one subject, before it gets one a minute
INTERVAL_S = 60.0

log = logging.getLogger("ledd")


class ChangeLog:
    """What exceeds a subject's share is counted, and its last change is told when there is room."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._rested_at_s: dict[str, float] = {}  # when each subject has its whole burst back
        self._held: dict[str, tuple[int, str]] = {}

    def add(self, subject: str, text: str) -> None:
        now_s = self._clock.time()
        rested_at_s = max(now_s, self._rested_at_s.get(subject, now_s))
        if held := self._held.get(subject):
            self._held[subject] = held[0] + 1, text
            return
        self._rested_at_s[subject] = rested_at_s + INTERVAL_S
        if (room_at_s := rested_at_s - (BURST - 1) * INTERVAL_S) <= now_s:
            log.info("%s: %s", subject, text)
        else:
            self._held[subject] = 0, text
            self._clock.call_at(room_at_s, partial(self._tell, subject))

    def _tell(self, subject: str) -> None:
        if held := self._held.pop(subject, None):
            skipped = f", and {count(held[0], 'change')} before it not logged" if held[0] else ""
            log.info("%s: %s (logged late%s)", subject, held[1], skipped)

    def flush(self) -> None:
        for subject in list(self._held):
            self._tell(subject)
