"""The client, for the commands that stay and have an event loop."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from ledd.bus.client import SIGNAL_RULES, Client, explain
from ledd.bus.common import DBUS, LOST, BusError
from ledd.bus.connection import Bus

T = TypeVar("T")


class Follower:
    """The daemon's signals arrive on `bus`, and the `client` makes its calls in a thread."""

    def __init__(self, bus: Bus, client: Client, thread: ThreadPoolExecutor) -> None:
        self.bus, self.client, self._thread = bus, client, thread
        self.changed = asyncio.Event()  # set by any signal, and when the bus is lost
        bus.on_message = lambda _: self.changed.set()
        bus.closed.add_done_callback(lambda _: self.changed.set())

    async def ask(self, function: Callable[..., T], *arguments: Any) -> T:
        """Calls `function` with the client and the arguments."""
        try:
            return await asyncio.wrap_future(self._thread.submit(function, self.client, *arguments))
        except BusError as error:
            if error.name == LOST[0]:
                self.bus.close()  # so that `bus.closed` tells of either connection
            raise


@asynccontextmanager
async def following(session: bool, auto_start: bool = True) -> AsyncIterator[Follower]:
    try:
        bus = await Bus.open(session)
    except BusError as error:
        raise explain(error, session) from None
    async with bus:
        for rule in SIGNAL_RULES:
            await bus.call(*DBUS, "AddMatch", "s", [rule])
        # The client closes first, which ends a call that the thread still waits for.
        with ThreadPoolExecutor(1) as thread, Client(session, auto_start) as client:
            yield Follower(bus, client, thread)
