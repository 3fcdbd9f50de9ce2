"""The bridge in this process, beside a mock server for what no real one at hand does."""

import asyncio
import itertools
import time

import pytest

from ledd.bus.connection import Bus
from ledd.bus.wire import MessageType, Variant
from ledd.notify import bridge
from ledd.notify.rules import Rules
from ledd.notify.servers import PATH, SERVER

from ..live import eventually, get

PORTAL = ("/org/freedesktop/portal/desktop", "org.freedesktop.impl.portal.Notification")
PLASMA = "org.freedesktop.impl.portal.desktop.plasmanotify"


class MockServer:
    """It closes only what has the summary 'brief', and that before it replies."""

    def __init__(self, bus):
        self.bus, self._ids = bus, itertools.count(1)
        bus.on_message = self._on_message

    def _on_message(self, call):
        if call.member == "Notify":
            identity = next(self._ids)
            if call.body[3] == "brief":
                self.bus.emit(PATH, SERVER, "NotificationClosed", "uu", identity, 2)
            self.bus.reply(call, "u", [identity])
        elif call.message_type is MessageType.METHOD_CALL:
            self.bus.reply(call)


@pytest.fixture
async def app(daemon):
    """An application's connection."""
    async with await Bus.open(True) as server, await Bus.open(True) as connection:
        MockServer(server)
        await server.own(SERVER)
        await server.own(PLASMA)
        ready, stop = asyncio.Event(), asyncio.get_running_loop().create_future()
        task = asyncio.create_task(bridge.run_bridge(Rules("status"), True, ready.set, stop))
        await eventually(ready.is_set)
        yield connection
        stop.cancel()
        await task


async def notify(app, summary, urgency=1, expires_ms=0):
    body = ["app", 0, "", summary, "", [], {"urgency": Variant("y", urgency)}, expires_ms]
    await app.call(SERVER, PATH, SERVER, "Notify", "susssasa{sv}i", body)


async def shows(*patterns):
    await eventually(lambda: tuple(p for _, p, _ in get("/light/status", "Requests")) == patterns)


async def test_one_that_is_closed_before_its_id_is_told_leaves_no_light(app):
    await notify(app, "brief", urgency=2)
    await notify(app, "stays")
    await shows("breathe")


async def test_plasmas_portal_shows_and_one_that_passes_notifications_on_does_not(app):
    async with await Bus.open(True) as other:
        MockServer(other)
        urgent = ["org.example.App", "one", {"priority": Variant("s", "urgent")}]
        await app.call(other.wire.unique_name, *PORTAL, "AddNotification", "ssa{sv}", urgent)
    await app.call(PLASMA, *PORTAL, "AddNotification", "ssa{sv}", ["org.example.App", "two", {}])
    await shows("breathe")
    await notify(app, "stays", urgency=2)
    await app.call(PLASMA, *PORTAL, "RemoveNotification", "ss", ["org.example.App", "two"])
    await shows("blink")


async def test_time_in_suspend_counts(app):
    await notify(app, "an hour", expires_ms=3_600_000)
    await shows("breathe")
    await app.own("org.freedesktop.login1")
    with pytest.MonkeyPatch.context() as patch:
        real_s = time.clock_gettime
        patch.setattr(time, "clock_gettime", lambda clock: real_s(clock) + 8 * 3600)
        logind = ("/org/freedesktop/login1", "org.freedesktop.login1.Manager")
        app.emit(*logind, "PrepareForSleep", "b", False)
        await shows()
