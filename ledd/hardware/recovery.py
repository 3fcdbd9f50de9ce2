"""When to try a failed output again: twice at once, and then at intervals that grow."""

import math

from ledd.errors import AbsentError, HardwareError

RETRIES_S = (0.002, 0.010)
FIRST_PROBE_S = 0.1
LONGEST_PROBE_S = 2.0


class Recovery:
    """An output is online, in its brief retries, or offline."""

    def __init__(self) -> None:
        self.errors = 0  # in all
        self.hears_uevents = False  # then an absent LED or PWM needs no probing
        self.outage: str | None = None  # why it is offline
        self.retry_at_s = -math.inf
        self.failures = 0  # in a row; once it is offline, those of the probes

    @property
    def is_retrying(self) -> bool:
        return bool(self.failures) and self.outage is None

    def succeed(self) -> None:
        self.failures, self.outage = 0, None

    def fail(self, now_s: float, error: HardwareError) -> None:
        self.errors += 1
        self.failures += 1
        if error.transient and self.outage is None and self.failures <= len(RETRIES_S):
            self.retry_at_s = now_s + RETRIES_S[self.failures - 1]
            return
        if self.outage is None:
            self.failures = 1
        self.outage = str(error)
        wait_s = min(LONGEST_PROBE_S, FIRST_PROBE_S * 2 ** min(8, self.failures - 1))
        is_announced = self.hears_uevents and isinstance(error, AbsentError)
        self.retry_at_s = math.inf if is_announced else now_s + wait_s
