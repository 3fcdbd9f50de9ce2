"""`ledd watch`."""

import asyncio
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress

from ledd.bus.client import Client, Properties
from ledd.bus.common import BusError
from ledd.bus.follower import Follower, following
from ledd.cli.status import board_rows
from ledd.cli.terminal import Rows, Screen, is_terminal
from ledd.text import printable

_FRAME_S = 0.04
_PIPED_FRAME_S = 0.5


def _moves(light: Properties) -> bool:
    return bool(light.get("Moving", light["Fading"] or light["Active"]))


async def follow(daemon: Follower, draw: Callable[[Rows], None], frame_s: float = _FRAME_S) -> None:
    """Draw until cancelled. Frames send no signals, so it asks, but only while something moves."""
    loop = asyncio.get_running_loop()
    drawn: Rows = []
    while True:
        daemon.changed.clear()
        asked_at_s, moving = loop.time(), False
        try:
            snapshot = await daemon.ask(Client.snapshot)
            draw(rows := board_rows(snapshot))
            # One more look after a change, which a slow chip may not have shown yet.
            moving, drawn = rows != drawn or any(map(_moves, snapshot.lights.values())), rows
        except BusError as error:
            if daemon.client.auto_start or daemon.bus.closed.done():
                raise
            draw([("", printable(f"Waiting: {error}".split("\n")[0]))])
        daemon.client.auto_start = False
        # On a large board, asking must not take up most of the daemon's time.
        await asyncio.sleep(max(frame_s, 4 * (loop.time() - asked_at_s)))
        if not moving:
            await daemon.changed.wait()


async def watch(args: Namespace) -> None:
    printed: Rows = []

    def print_changes(rows: Rows) -> None:
        for _, text in (row for row in rows if row not in printed):
            print(text, flush=True)
        printed[:] = rows

    async with following(args.session) as daemon:
        with suppress(asyncio.CancelledError):  # Ctrl-C is the way to end it
            if not is_terminal():
                return await follow(daemon, print_changes, _PIPED_FRAME_S)
            with Screen(on_resize=daemon.changed.set) as screen:
                await follow(daemon, screen.draw)
