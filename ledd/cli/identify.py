"""`ledd identify`."""

import asyncio
import sys
from argparse import Namespace
from contextlib import suppress

from ledd.bus import DRIVER, MAX_IDENTIFY_MS
from ledd.bus.client import Client, Properties
from ledd.bus.connection import BusError
from ledd.text import quote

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


async def _ask_color(line: str) -> str | None:
    """None where the answer is that it is none of them, or is left out."""
    question = f"{line} Is it red, green or blue? [r/g/b] "
    while answer := await _ask(question):
        for choice in (*_COLORS, "none"):
            if choice.startswith(answer):
                return None if choice == "none" else choice
        question = f"{quote(answer)} is not an answer. Type r, g or b, or n for none of them: "
    return None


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
            elif color := await _ask_color(line):
                seen[color].append(channel)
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
