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
from functools import partial
from typing import Any

from ledd.bus import BUS_NAME, CONTROL, PROPERTIES, STANDARD_ERROR, STATE, object_path
from ledd.bus.client import Client, play_options
from ledd.bus.connection import Bus
from ledd.bus.follower import Follower, following
from ledd.bus.private import child_process, private_bus
from ledd.bus.wire import Message, MessageType, Variant
from ledd.cli.status import board_rows
from ledd.cli.terminal import Rows, Screen, is_terminal
from ledd.cli.watch import follow
from ledd.errors import LeddError
from ledd.files import resource

_STATUS, _KEYS, _PANEL, _ACT, _WAN, _RING = (
    object_path("light", name) for name in ("status", "keys", "panel", "act", "wan", "ring")
)
_PAIRING, _OVEN = object_path("state", "pairing"), "org.example.Oven"
_BRIEFLY = play_options(timeout_ms=2400)
_ALARM = play_options(color="red", priority=200, period_ms=500, timeout_ms=1500)
_CHASE = play_options(color="deepskyblue", priority=90)
_BAR = play_options(color="orange", value=0.6, timeout_ms=1500)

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
    (
        "A chase goes round a ring of pixels.",
        1.5,
        (_RING, "Play", "ssa{sv}", "busy", "chase", _CHASE),
    ),
    ("A bar shows a number on it.", 1.2, (_RING, "Play", "ssa{sv}", "volume", "bar", _BAR)),
    ("A pattern covers the base colour.", 1.0, (_STATUS, "Play", "ssa{sv}", "mail", "mail", {})),
    ("A higher priority covers that.", 1.1, (_STATUS, "Play", "ssa{sv}", "alarm", "blink", _ALARM)),
    ("Both end, and the base colour is back.", 1.0, (_STATUS, "Stop", "s", "mail")),
)


class _Oven:
    """Another service, for a state to follow."""

    def __init__(self, bus: Bus) -> None:
        self._bus, self._celsius = bus, Variant("i", 20)
        bus.on_message = self._answer

    def _answer(self, message: Message) -> None:
        if message.member == "Get":
            self._bus.reply(message, "v", [self._celsius])
        elif message.message_type is MessageType.METHOD_CALL:
            self._bus.refuse(message, STANDARD_ERROR + "UnknownMethod", "it only has Celsius")

    async def heat(self, celsius: int) -> None:
        self._celsius = Variant("i", celsius)
        body = (_OVEN, {"Celsius": self._celsius}, list[str]())
        self._bus.emit("/oven", PROPERTIES, "PropertiesChanged", "sa{sv}as", *body)


async def _tour(
    ledd: Follower, oven: _Oven, say: Callable[[str], None], after: Callable[[], Awaitable[None]]
) -> None:
    pair = partial(ledd.ask, Client.call, _PAIRING, STATE, "Switch", "bsu", True, "", 1500)
    steps: list[tuple[str, float, Callable[[], Awaitable[object]]]] = [
        *((text, wait_s, partial(ledd.ask, Client.control, *call)) for text, wait_s, call in _TOUR),
        ("A state is switched on by name, for a while.", 1.2, pair),
        ("Another follows a property of another service.", 1.5, partial(oven.heat, 95)),
        ("The oven cools, and its state ends.", 0.6, partial(oven.heat, 60)),
    ]
    for caption, length_s, action in steps:
        say(caption)
        await action()
        await asyncio.sleep(length_s)
        await after()


async def _print_tour(ledd: Follower, oven: _Oven, heading: list[str]) -> None:
    async def print_lights() -> None:
        rows = board_rows(await ledd.ask(Client.snapshot))
        print(*(f"  {text}".rstrip() for _, text in rows), sep="\n", flush=True)

    print(*heading, sep="\n", flush=True)
    await _tour(ledd, oven, print, print_lights)


async def _show_live(ledd: Follower, oven: _Oven, heading: list[str]) -> None:
    caption = ""

    def say(text: str) -> None:
        nonlocal caption
        caption = text
        ledd.changed.set()

    async def tour() -> None:
        await _tour(ledd, oven, say, lambda: asyncio.sleep(0))
        say("Your turn: paste a line from above. Ctrl-C ends the demo.")

    with Screen(heading, ledd.changed.set) as screen:

        def draw(rows: Rows) -> None:
            screen.draw([*rows, ("", ""), ("", caption)])

        await asyncio.gather(follow(ledd, draw), tour())


async def _wait_until_up(ledd: Follower, daemon: "subprocess.Popen[str]") -> None:
    while not await ledd.bus.name_has_owner(BUS_NAME):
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
            async with following(session=True) as ledd, await Bus.open(True) as other:
                oven = _Oven(other)
                await other.own(_OVEN)
                await _wait_until_up(ledd, daemon)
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
                await (_show_live if is_terminal() else _print_tour)(ledd, oven, heading)
