"""Keeps the daemon's requests equal to the effects that open notifications ask for."""

import asyncio
import itertools
import logging
import os
from collections.abc import Callable
from typing import NamedTuple

from ledd.bus import OFFLINE_ERROR
from ledd.bus.client import Client, play_options
from ledd.bus.connection import Bus, BusError, is_broadcast
from ledd.bus.wire import Message
from ledd.errors import LeddError
from ledd.notify.monitor import Monitor
from ledd.notify.rules import Effect, Rules
from ledd.notify.tracker import Tracker

log = logging.getLogger(__name__)


class _Playing(NamedTuple):
    path: str
    tag: str
    number: int


class Bridge:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._work = asyncio.Event()
        self.tracker = Tracker(asyncio.get_running_loop(), self._work.set)
        self._playing: dict[Effect, _Playing] = {}
        self._over: set[str] = set()  # tags that ran out or that the user switched off
        self._restarted = False
        self._tags = (f"notify-{os.getpid()}-{n}" for n in itertools.count(1))
        self._warned: set[str] = set()

    def on_signal(self, message: Message) -> None:
        if is_broadcast(message, "NameOwnerChanged", "sss") and message.body[2]:
            self._restarted = True
            self._work.set()
        elif is_broadcast(message, "Ended", "ss") and message.body[1] in ("finished", "stopped"):
            self._over.update(p.tag for p in self._playing.values() if p.tag == message.body[0])

    async def run(self) -> None:
        while await self._work.wait():
            self._work.clear()
            if self._restarted:
                self._restarted = False
                self._playing = {e: p for e, p in self._playing.items() if p.tag in self._over}
            wanted = self.tracker.wanted()
            # New before old, so that a replacement leaves no gap.
            for effect, number in wanted.items():
                if effect not in self._playing or self._playing[effect].number < number:
                    await self._play(effect, number)
            for effect in self._playing.keys() - wanted.keys():
                await self._stop(effect)

    async def _play(self, effect: Effect, number: int) -> None:
        tag = self._playing[effect].tag if effect in self._playing else next(self._tags)
        self._over.discard(tag)
        try:
            path = (await self._client.find(effect.target)).path
            self._playing[effect] = _Playing(path, tag, number)
            # Bound, so that the light ends with this process however that dies.
            options = play_options(**dict(effect.options), bound=True)
            await self._client.control(path, "Play", "ssa{sv}", tag, effect.pattern, options)
            self._warned.clear()
        except LeddError as error:
            if not (isinstance(error, BusError) and error.name == OFFLINE_ERROR):
                self._warn(error)

    async def _stop(self, effect: Effect) -> None:
        path, tag, _ = self._playing.pop(effect)
        self._over.discard(tag)
        try:
            await self._client.control(path, "Stop", "s", tag)
        except BusError as error:
            if not error.is_absent:
                self._warn(error)

    def _warn(self, error: LeddError) -> None:
        if str(error) not in self._warned:
            self._warned.add(str(error))
            log.warning("cannot show a notification: %s", str(error).replace("\n", " "))


async def run_bridge(
    rules: Rules, session: bool, ready: Callable[[], None], stop: asyncio.Future[None]
) -> None:
    """`session` says where the daemon is. Notifications are always on the session bus."""
    # Without auto-start: a daemon that the administrator has stopped stays stopped.
    async with await Client.open(session, auto_start=False) as client, await Bus.open(True) as bus:
        bridge = Bridge(client)
        await client.listen(bridge.on_signal)
        await Monitor(rules, bridge.tracker).attach(bus)
        log.info("watching for notifications")
        ready()
        work = asyncio.create_task(bridge.run())
        await asyncio.wait(
            [work, stop, bus.closed, client.bus.closed], return_when=asyncio.FIRST_COMPLETED
        )
        if work.done():
            work.result()
        work.cancel()
        if not stop.done():
            raise LeddError("lost the connection to the bus")
