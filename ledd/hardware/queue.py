"""One serialized queue for each wire, on its own thread."""

import math
import threading
import time
from queue import Empty, SimpleQueue
from typing import Protocol


class Job(Protocol):
    """Work that takes turns on a queue."""

    def serve(self) -> float:
        """Do one whole update. Returns when to be served again unasked, or infinity."""


class Queue(Protocol):
    """Runs jobs one at a time, so that transactions on one wire never mix."""

    def wake(self, job: Job) -> None:
        """Give the job a turn after those that already wait. It waits once at most."""


class ThreadQueue:
    """A queue with a thread of its own."""

    def __init__(self) -> None:
        self._line: SimpleQueue[Job] = SimpleQueue()
        self._waiting: set[Job] = set()
        # A daemon thread: a stuck bus must not keep the process from ending.
        threading.Thread(target=self._run, name="ledd-queue", daemon=True).start()

    def wake(self, job: Job) -> None:
        if job not in self._waiting:
            self._waiting.add(job)
            self._line.put(job)

    def _run(self) -> None:
        alarms_s: dict[Job, float] = {}
        while True:
            timeout_s = None
            if alarms_s:
                now_s = time.monotonic()
                for job in [job for job, at_s in alarms_s.items() if at_s <= now_s]:
                    del alarms_s[job]
                    self.wake(job)
                timeout_s = min(alarms_s.values()) - now_s if alarms_s else None
            try:
                job = self._line.get(timeout=timeout_s)
            except Empty:
                continue
            self._waiting.discard(job)  # first, so that no later change goes unserved
            if (again_at_s := job.serve()) < math.inf:
                alarms_s[job] = again_at_s
            elif alarms_s:
                alarms_s.pop(job, None)
