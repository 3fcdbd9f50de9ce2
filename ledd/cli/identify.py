"""`ledd identify`."""

import asyncio
import sys
from argparse import Namespace
from contextlib import suppress

from ledd.bus import DRIVER, MAX_IDENTIFY_MS
from ledd.bus.client import Client, Properties
from ledd.bus.connection import BusError

_COLORS = ("red", "green", "blue")
_UNASKED_MS = 1500


async def _ask(question: str) -> str:
    """Without blocking the loop, so that Ctrl-C gives the channel back."""
    print(question, end="", flush=True)
    loop, typed = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(sys.stdin, typed.set)
    try:
        await typed.wait()
    finally:
        loop.remove_reader(sys.stdin)
    return sys.stdin.readline().strip().lower()


async def _identify_light(client: Client, light: Properties, length_ms: int | None) -> None:
    seen: dict[str, list[str]] = {color: [] for color in _COLORS}
    for channel in light["Channels"]:
        call = (light["Driver"], DRIVER, "Identify", "su", channel)
        line = f"{light['Name']}: {channel} is lit."
        try:
            await client.call(*call, length_ms or MAX_IDENTIFY_MS)
            if length_ms:
                print(line, flush=True)
                await asyncio.sleep(length_ms / 1000)
            elif light["Kind"] == "mono":
                await _ask(f"{line} Press Enter for the next. ")
            elif answer := await _ask(f"{line} Is it red, green or blue? [r/g/b] "):
                for color in _COLORS:
                    seen[color] += [channel] * color.startswith(answer)
        finally:
            with suppress(BusError):
                await client.call(*call, 0)
    if all(seen.values()):
        print(f"In the board file, {light['Name']} should have:")
        for color, channels in seen.items():
            listed = ", ".join(channels)
            print(f"    {color}: {listed}" if len(channels) == 1 else f"    {color}: [{listed}]")
    elif any(seen.values()):
        print(f"No channel of {light['Name']} was {' or '.join(c for c in seen if not seen[c])}.")


async def identify(args: Namespace) -> None:
    length_ms = args.length or (None if sys.stdin.isatty() else _UNASKED_MS)
    async with await Client.open(args.session) as client:
        for light in await client.lights((await client.find(args.target)).lights):
            await _identify_light(client, light, length_ms)
