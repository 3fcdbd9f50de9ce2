"""Awaiting the engine's callbacks, but never for long: a stuck bus must not hold the daemon up."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from ledd.engine.entities import Done
from ledd.hardware.queue import Queue


async def wait(action: Callable[[Done], None], timeout_s: float) -> None:
    finished = asyncio.Event()
    action(lambda _: finished.set())
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await finished.wait()


class _Errand:
    def __init__(self, work: Callable[[], None], done: Done) -> None:
        self._work, self._done, self._loop = work, done, asyncio.get_running_loop()

    def serve(self) -> float:
        self._work()
        with suppress(RuntimeError):  # it has outlived the event loop
            self._loop.call_soon_threadsafe(self._done, None)
        return math.inf


async def run_on(queue: Queue, work: Callable[[], None], timeout_s: float) -> None:
    """On a queue of its own, which is closed afterwards."""
    await wait(lambda done: queue.wake(_Errand(work, done)), timeout_s)
    queue.close()
