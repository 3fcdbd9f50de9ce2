"""One serialized queue for each wire, on its own thread."""

import logging
import math
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Protocol

log = logging.getLogger(__name__)


class Job(Protocol):
    """Work that takes turns on a queue."""

    def serve(self) -> float:
        """Do one whole update. Returns when to be served again unasked, or infinity."""


class Queue(Protocol):
    """Runs jobs one at a time, so that transactions on one wire never mix."""

    def wake(self, job: Job) -> None:
        """Give the job a turn after those that already wait. It waits once at most."""

    def close(self) -> None:
        """End once the jobs that wait have had their turn."""


class ThreadQueue:
    """A queue with a thread of its own."""

    def __init__(self) -> None:
        self._line: deque[Job] = deque()
        self._waiting: set[Job] = set()
        self._closed = False
        # Released to end the thread's sleep. An Event would cost each frame several times as much.
        self._sleep = threading.Lock()
        # A daemon thread: a stuck bus must not keep the process from ending.
        threading.Thread(target=self._run, name="ledd-queue", daemon=True).start()

    def wake(self, job: Job) -> None:
        if job not in self._waiting:
            self._waiting.add(job)
            self._line.append(job)
            self._end_sleep()

    def close(self) -> None:
        self._closed = True
        self._end_sleep()

    def _end_sleep(self) -> None:
        with suppress(RuntimeError):  # it is awake
            self._sleep.release()

    def _run(self) -> None:
        alarms_s: dict[Job, float] = {}
        line, sleep, now_s = self._line, self._sleep.acquire, time.monotonic
        alarm_s = alarms_s.__getitem__
        while line or not self._closed:
            if line:
                for due in [job for job, at_s in alarms_s.items() if at_s <= now_s()]:
                    self.wake(due)  # so that a stream of calls starves no fade
                job = line.popleft()
                self._waiting.discard(job)  # first, so that no later change goes unserved
            elif not alarms_s:
                sleep()
                continue
            else:
                job = job if job in alarms_s and len(alarms_s) == 1 else min(alarms_s, key=alarm_s)
                if (wait_s := alarms_s[job] - now_s()) > 0 and sleep(True, wait_s):
                    continue
            alarms_s.pop(job, None)
            try:
                if (again_at_s := job.serve()) < math.inf:
                    alarms_s[job] = again_at_s
            except Exception:  # one job's bug must not end the thread that others share
                log.exception("unexpected failure on a queue")
