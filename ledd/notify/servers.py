"""How far the notification server can be relied on to say that a notification has gone."""

import asyncio
import re
from contextlib import suppress
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

from ledd.bus import PROPERTIES
from ledd.bus.connection import Bus, BusError
from ledd.bus.wire import Message
from ledd.notify.messages import app_key

SERVER = "org.freedesktop.Notifications"
PATH = "/org/freedesktop/Notifications"
_GNOME_APPS = "/org/gnome/desktop/notifications/application/"


class ServerTraits(NamedTuple):
    """The defaults are for a server of which we know nothing."""

    owner: str = ""  # its unique name on the bus
    reports_expiry: bool = False  # so one that outstays its timeout is still on the screen
    keeps: bool = False  # after its popup, a notification waits in a list to be dismissed
    dropped_apps: frozenset[int] = frozenset()  # never shown, and never closed


async def ask_server(bus: Bus) -> ServerTraits:
    """Starts no server. Raises BusError if there is none."""

    async def call(interface: str, member: str, *texts: str) -> Message:
        signature = "s" * len(texts)
        return await bus.call(SERVER, PATH, interface, member, signature, texts, auto_start=False)

    about, able = await call(SERVER, "GetServerInformation"), await call(SERVER, "GetCapabilities")
    name = about.body[0] if about.signature == "ssss" else ""
    reports_expiry = name in ("dunst", "mako")
    if name == "dunst":
        with suppress(BusError):  # while paused, it hides them and stops their clocks
            paused = await call(PROPERTIES, "Get", "org.dunstproject.cmd0", "paused")
            reports_expiry = not (paused.signature == "v" and paused.body[0].value)
    persists = able.signature == "as" and "persistence" in able.body[0]
    return ServerTraits(
        about.sender,
        reports_expiry,
        # Xfce's list is a mere log, and what do-not-disturb drops is never closed.
        keeps=persists and name != "Xfce Notify Daemon",
        dropped_apps=await _switched_off_in_gnome() if name == "gnome-shell" else frozenset(),
    )


async def _switched_off_in_gnome() -> frozenset[int]:
    """These settings are not on the bus."""
    try:
        dconf = await asyncio.create_subprocess_exec(
            "dconf", "dump", _GNOME_APPS, stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL
        )
    except OSError:
        return frozenset()
    dump = (await dconf.communicate())[0].decode(errors="replace")
    return frozenset(map(app_key, re.findall(r"^\[(.*)\]\n(?:\w.*\n)*?enable=false$", dump, re.M)))
