"""Awaiting the engine's callbacks, but never for long: a stuck bus must not hold the daemon up."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ledd.engine.entities import Done


async def wait(action: Callable[[Done], None], timeout_s: float) -> None:
    finished = asyncio.Event()
    action(lambda _: finished.set())
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await finished.wait()
