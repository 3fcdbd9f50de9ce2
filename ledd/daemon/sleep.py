"""Follows logind's suspend and resume, with a delay lock so that the lights go off in time."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache

from ledd.bus.connection import Bus, BusError, is_broadcast
from ledd.bus.wire import Message

_LOGIND = ("org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager")
_REFUSALS = ("AccessDenied", "InteractiveAuthorizationRequired")

log = logging.getLogger(__name__)


async def follow_sleep(
    session: bool, suspend: Callable[[], Awaitable[None]], resume: Callable[[], None]
) -> None:
    """Runs until cancelled. Without logind, nothing ever happens."""
    name, path, interface = _LOGIND
    events: asyncio.Queue[bool | None] = asyncio.Queue()  # sleeping, awake, or another logind

    def on_message(message: Message) -> None:
        if is_broadcast(message, "PrepareForSleep", "b"):
            events.put_nowait(message.body[0])
        elif is_broadcast(message, "NameOwnerChanged", "sss"):
            events.put_nowait(None)

    lock: int | None = None
    with suppress(BusError):
        # A connection of its own: the main one accepts no file descriptors from anybody.
        async with await Bus.open(session, on_message, unix_fds=True) as bus:
            await bus.add_match(
                sender=name, path=path, interface=interface, member="PrepareForSleep"
            )
            await bus.watch_name(name)
            if sleeping := bool(await bus.get_property(*_LOGIND, "PreparingForSleep")):
                await suspend()
            bus.closed.add_done_callback(lambda _: events.put_nowait(None))
            try:
                while sleeping or not bus.closed.done():
                    stale, lock = lock, None if sleeping else await _take_lock(bus)
                    if stale is not None:
                        os.close(stale)
                    if (event := await events.get()) is None:
                        # The one that would have announced the resume has gone.
                        if not sleeping or await bus.get_property(*_LOGIND, "PreparingForSleep"):
                            continue
                        event = False
                    if sleeping := event:
                        await suspend()
                    else:
                        resume()
            finally:
                if lock is not None:
                    os.close(lock)


@cache
def _warn_once(cause: str, is_refusal: bool) -> None:
    advice = "; is polkit installed?" if is_refusal else ""
    log.warning("logind gives no delay lock (%s), so suspend may leave lights on%s", cause, advice)


async def _take_lock(bus: Bus) -> int | None:
    arguments = ("sleep", "ledd", "Switching lights off", "delay")
    try:
        reply = await bus.call(*_LOGIND, "Inhibit", "ssss", arguments, auto_start=False)
    except BusError as error:
        if not error.is_absent and not bus.closed.done():  # the daemon reports a lost bus
            _warn_once(str(error), error.name in _REFUSALS)
        return None
    return reply.unix_fds[0] if reply.unix_fds else None
