"""Keeps the daemon's requests equal to the effects that open notifications ask for."""

import asyncio
import itertools
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ledd.bus import OFFLINE_ERROR, ROOT
from ledd.bus.client import Client, play_options
from ledd.bus.connection import Bus, BusError, is_broadcast
from ledd.bus.follower import Follower, following
from ledd.bus.wire import Message
from ledd.clock import boot_time_s
from ledd.errors import LeddError
from ledd.notify.check import unknown_names
from ledd.notify.monitor import Monitor
from ledd.notify.rules import Effect, Rules
from ledd.notify.tracker import Tracker, Want
from ledd.yamlfile.problems import Problem

log = logging.getLogger(__name__)


class _Playing(NamedTuple):
    tag: str
    want: Want


class Bridge:
    """Keeps the daemon's requests in step with the open notifications."""

    def __init__(self, daemon: Follower, rules: Rules) -> None:
        self._ask, self._rules = daemon.ask, rules
        self._work = asyncio.Event()
        self.tracker = Tracker(boot_time_s, self._work.set)
        self._playing: dict[Effect, _Playing] = {}
        self._over: set[str] = set()  # tags that ran out or that the user switched off
        self._restarted = True
        self._tags = (f"notify-{os.getpid()}-{n}" for n in itertools.count(1))
        self._warned: set[str] = set()
        self._unknown: list[Problem] = []

    def on_signal(self, message: Message) -> None:
        if is_broadcast(message, "NameOwnerChanged", "sss") and message.body[2]:
            self._restarted = True
            self._work.set()
        elif is_broadcast(message, "PrepareForSleep", "b"):
            self._work.set()  # some may have run out meanwhile
        elif is_broadcast(message, "Ended", "ss") and message.body[1] in ("finished", "stopped"):
            self._over.update(p.tag for p in self._playing.values() if p.tag == message.body[0])

    async def run(self) -> None:
        while True:
            self._work.clear()
            if self._restarted:
                self._restarted = False
                self._playing = {e: p for e, p in self._playing.items() if p.tag in self._over}
                await self._check_names()
            wanted, holds_s = self.tracker.wanted()
            timer = holds_s and asyncio.get_running_loop().call_later(holds_s, self._work.set)
            # New before old, so that a replacement leaves no gap.
            for effect, want in wanted.items():
                if effect not in self._playing or self._playing[effect].want.asked < want.asked:
                    await self._play(effect, want)
            for effect in self._playing.keys() - wanted.keys():
                await self._stop(effect)
            await self._work.wait()
            if timer:
                timer.cancel()

    async def _check_names(self) -> None:
        with suppress(BusError):  # it is asked again when it starts
            known, self._unknown = self._unknown, await self._ask(unknown_names, self._rules)
            for problem in self._unknown:
                if problem not in known:
                    log.warning("%s", problem)

    async def _play(self, effect: Effect, want: Want) -> None:
        before = self._playing.get(effect)
        tag = before.tag if before else next(self._tags)
        self._over.discard(tag)
        try:
            path = await self._find(effect.target)
            self._playing[effect] = _Playing(tag, want)
            # A new notification shows as the newest; a progress bar's updates keep the phase.
            await self._request(path, tag, effect, bool(before and before.want.begun < want.begun))
            self._warned.clear()
        except LeddError as error:
            if not (isinstance(error, BusError) and error.name == OFFLINE_ERROR):
                self._warn(error)

    async def _find(self, target: str | None) -> str:
        if target:
            return (await self._ask(Client.find, target)).path
        if not (indicators := await self._ask(Client.find, "indicators")).lights:
            raise LeddError("the board has no indicators; give the rules a target, such as all")
        return indicators.path

    async def _request(self, path: str, tag: str, effect: Effect, restart: bool) -> None:
        # Bound, so that the light ends with this process however that dies.
        options = play_options(**dict(effect.options), bound=True, restart=restart or None)
        try:
            await self._ask(Client.control, path, "Play", "ssa{sv}", tag, effect.pattern, options)
        except BusError as error:
            if not (restart and error.name == "InvalidArgs"):
                raise
            await self._request(path, tag, effect, False)  # an older daemon lacks the option

    async def _stop(self, effect: Effect) -> None:
        tag = self._playing.pop(effect).tag
        self._over.discard(tag)
        try:
            # Everywhere, since a reload may have taken a light out of the target.
            await self._ask(Client.control, ROOT, "Stop", "s", tag)
        except BusError as error:
            if not error.is_absent and error.name != OFFLINE_ERROR:
                self._warn(error)

    def _warn(self, error: LeddError) -> None:
        if str(error) not in self._warned:
            self._warned.add(str(error))
            log.warning("cannot show a notification: %s", str(error).replace("\n", " "))


async def run_bridge(
    rules: Rules, session: bool, ready: Callable[[], None], stop: asyncio.Future[None]
) -> None:
    """`session` says where the daemon is. Notifications are always on the session bus."""
    for warning in rules.warnings:
        log.warning("%s", warning)
    async with (
        # Without auto-start: a daemon that the administrator has stopped stays stopped.
        following(session, auto_start=False) as daemon,
        await Bus.open(True) as watching,
        await Bus.open(True) as asking,
    ):
        bridge = Bridge(daemon, rules)
        daemon.bus.on_message = bridge.on_signal
        await daemon.bus.add_match(sender="org.freedesktop.login1", member="PrepareForSleep")
        monitor = Monitor(rules, bridge.tracker)
        await monitor.attach(watching)
        log.info("watching for notifications")
        ready()
        tasks = [asyncio.create_task(job) for job in (bridge.run(), monitor.follow_server(asking))]
        closed = [bus.closed for bus in (daemon.bus, watching, asking)]
        await asyncio.wait([*tasks, stop, *closed], return_when=asyncio.FIRST_COMPLETED)
        for task in tasks:
            if not task.cancel():
                task.result()
        if not stop.done():
            raise LeddError("lost the connection to the bus")
