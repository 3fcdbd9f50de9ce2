"""Ends bound requests when their callers leave the bus."""

import asyncio
from contextlib import suppress

from ledd.bus.connection import DBUS, Bus, BusError, name_rule
from ledd.engine.core import Engine


class Owners:
    """One match rule for each caller, so that other clients' comings and goings wake nobody."""

    def __init__(self, bus: Bus, engine: Engine) -> None:
        self._bus, self._engine = bus, engine
        self._watches: dict[str, asyncio.Task[None]] = {}
        self._gone: dict[str, asyncio.Event] = {}

    def watch(self, owner: str) -> None:
        if owner not in self._watches:
            self._gone[owner] = asyncio.Event()
            self._watches[owner] = asyncio.create_task(self._follow(owner))

    def left(self, owner: str) -> None:
        if owner in self._gone:
            self._gone[owner].set()

    async def _follow(self, owner: str) -> None:
        # A caller that cannot be watched counts as gone: no light may be left stuck.
        with suppress(BusError):
            await self._bus.watch_name(owner)
            if await self._bus.name_has_owner(owner):
                await self._gone[owner].wait()
        del self._watches[owner], self._gone[owner]
        self._engine.drop_owner(owner)
        with suppress(BusError):
            await self._bus.call(*DBUS, "RemoveMatch", "s", [name_rule(owner)])

    def close(self) -> None:
        for watch in self._watches.values():
            watch.cancel()
