"""`ledd demo`."""

import asyncio
import os
import shlex
import signal
import subprocess
import sys
from argparse import Namespace
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from ledd.bus import BUS_NAME, CONTROL, object_path
from ledd.bus.client import Client, play_options
from ledd.bus.private import child_process, private_bus
from ledd.cli.status import Rows, follow, light_rows
from ledd.cli.terminal import Screen, is_terminal
from ledd.errors import LeddError
from ledd.resources import resource

_STATUS, _KEYS, _PANEL, _ACT, _WAN = (
    object_path("light", name) for name in ("status", "keys", "panel", "act", "wan")
)
_BRIEFLY = play_options(timeout_ms=2400)
_ALARM = play_options(color="red", priority=200, period_ms=500, timeout_ms=1500)

# What to say, how long to let it show, and the call.
_TOUR: tuple[tuple[str, float, tuple[Any, ...]], ...] = (
    ("The NCP5623 fades up.", 1.6, (_STATUS, "Fade", "sdus", "teal", 1.0, 1500, "ease-in-out")),
    ("The NCP5009 climbs its seven levels.", 1.1, (_PANEL, "Fade", "sdus", "", 1.0, 1000, "")),
    ("The CAT3626 breathes.", 1.5, (_KEYS, "Play", "ssa{sv}", "idle", "breathe", {})),
    ("Orange on two GPIO lines lights both.", 0.6, (_WAN, "Set", "sd", "orange", 1.0)),
    (
        "A kernel LED is borrowed for a while.",
        1.2,
        (_ACT, "Play", "ssa{sv}", "beat", "heartbeat", _BRIEFLY),
    ),
    ("A pattern covers the base colour.", 1.0, (_STATUS, "Play", "ssa{sv}", "mail", "mail", {})),
    ("A higher priority covers that.", 1.1, (_STATUS, "Play", "ssa{sv}", "alarm", "blink", _ALARM)),
    ("Both end, and the base colour is back.", 1.0, (_STATUS, "Stop", "s", "mail")),
)


async def _tour(
    client: Client, say: Callable[[str], None], after: Callable[[], Awaitable[None]]
) -> None:
    for caption, length_s, call in _TOUR:
        say(caption)
        await client.control(*call)
        await asyncio.sleep(length_s)
        await after()


async def _print_tour(client: Client, heading: list[str]) -> None:
    async def print_lights() -> None:
        rows = light_rows(await client.snapshot())
        print(*(f"  {text}" for _, text in rows), sep="\n", flush=True)

    print(*heading, sep="\n", flush=True)
    await _tour(client, print, print_lights)


async def _show_live(client: Client, heading: list[str]) -> None:
    caption = ""

    def say(text: str) -> None:
        nonlocal caption
        caption = text
        client.changed.set()

    async def tour() -> None:
        await _tour(client, say, lambda: asyncio.sleep(0))
        say("Your turn: paste a line from above. Ctrl-C ends the demo.")

    with Screen(heading, client.changed.set) as screen:

        def draw(rows: Rows) -> None:
            screen.draw([*rows, ("", ""), ("", caption)])

        await asyncio.gather(follow(client, draw), tour())


async def _wait_until_up(client: Client, daemon: "subprocess.Popen[str]") -> None:
    while not await client.bus.name_has_owner(BUS_NAME):
        if daemon.poll() is not None:
            raise LeddError(f"the daemon does not start: {daemon.communicate()[1].strip()}")
        await asyncio.sleep(0.02)


async def demo(args: Namespace) -> None:
    task = asyncio.current_task()
    assert task
    for number in (signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    board = str(resource("config/demo.yaml"))
    command = [sys.executable, "-m", "ledd", "run", "--session", "--simulate", "--config", board]
    with private_bus() as bus, suppress(asyncio.CancelledError):
        os.environ["DBUS_SESSION_BUS_ADDRESS"] = bus.address
        address = shlex.quote(bus.address)
        with child_process(command, stderr=subprocess.PIPE) as daemon:
            async with await Client.open(session=True) as client:
                await _wait_until_up(client, daemon)
                heading = [
                    "ledd is running on a private bus with a simulated board.",
                    "In a second terminal, try:",
                    "",
                    f"  busctl --address={address} call {BUS_NAME} {_STATUS} {CONTROL} "
                    "Fade sdus orange 0.8 1500 ease-in-out",
                    "",
                    f"  DBUS_SESSION_BUS_ADDRESS={address} {shlex.quote(sys.executable)} -m ledd "
                    "play --session status rainbow --for 12s",
                    "",
                ]
                await (_show_live if is_terminal() else _print_tour)(client, heading)
