"""`ledd identify`."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ledd.bus import DRIVER, MAX_IDENTIFY_MS, OFFLINE_ERROR
from ledd.bus.client import Client, Properties
from ledd.bus.common import BusError
from ledd.cli import warn
from ledd.light.mixing import PRIMARIES, RGB
from ledd.text import printable, quote

Seen = dict[str, str | None]  # the colour of each channel

_UNASKED_MS = 1500


def _ask(question: str) -> str:
    print(question, end="", flush=True)
    return sys.stdin.readline().strip().lower()


def _ask_color(question: str, colors: Sequence[str]) -> str | None:
    """The first of `colors` that the answer begins. None for none of them, or for no answer."""
    while answer := _ask(question):
        for choice in (*colors, "none"):
            if choice.startswith(answer):
                return None if choice == "none" else choice
        question = f"{quote(answer)} is not an answer. Type {', '.join(colors)} or none: "
    return None


def _chip_advice(name: str, seen: Seen) -> Iterator[str]:
    channels = {color: [channel for channel in seen if seen[channel] == color] for color in RGB}
    if missing := [color for color in RGB if not channels[color]]:
        yield f"No channel of {name} was {' or '.join(missing)}."
        return
    yield f"In the board file, {name} should have:"
    for color, found in channels.items():
        yield (
            f"    {color}: {found[0]}" if len(found) == 1 else f"    {color}: [{', '.join(found)}]"
        )


def _output_advice(name: str, key: str, seen: Seen) -> Iterator[str]:
    """Without a chip, the channels are the colours that the board file or the kernel gives."""
    colors = list(seen.values())
    wrong = {given: color for given, color in seen.items() if color != given}
    if None in colors:
        unseen = " or ".join(given for given, color in seen.items() if not color)
        polarity = " and active_low" if key in ("gpio", "pwm") else ""
        yield f"No colour was seen for the {unseen} of {name}; check the wiring{polarity}."
    elif doubled := next((color for color in colors if colors.count(color) > 1), None):
        yield f"Several outputs of {name} were {doubled}, but a light has one for each colour."
    elif not wrong:
        yield f"The colours of {name} are right."
    elif key == "multicolor":
        yield f"The kernel has the colours of {name} wrong; correct them in the device tree:"
        yield from (f"    its {given} is {color}" for given, color in wrong.items())
    else:
        yield f"In the board file, under '{key}' of {name}, keep the outputs and change the keys:"
        yield from (f"    {given}: becomes {color}:" for given, color in wrong.items())


def _identify_light(client: Client, light: Properties, length_ms: int | None) -> None:
    name, is_mono = light["Name"], light["Kind"] == "mono"
    key = None if light["FullScale"] else client.properties(light["Driver"], DRIVER)["Chip"]
    question, colors = "Is it red, green or blue? [r/g/b]", list(RGB)
    if key:
        question = "Which colour do you see? [r/g/b, or its name]"
        colors = list(dict.fromkeys([*RGB, *light["Channels"], *PRIMARIES]))
    seen: Seen = {}
    for channel in light["Channels"]:
        call = (light["Driver"], DRIVER, "Identify", "su", channel)
        what = channel if not key else "its LED" if is_mono else f"the output for {channel}"
        line = printable(f"{name}: {what} is lit.")
        try:
            client.call(*call, length_ms or MAX_IDENTIFY_MS)
            if length_ms:
                print(line, flush=True)
                time.sleep(length_ms / 1000)
            elif is_mono:
                _ask(f"{line} Press Enter for the next. ")
            else:
                seen[channel] = _ask_color(f"{line} {question} ", colors)
        finally:
            with suppress(BusError):
                client.call(*call, 0)
    if any(seen.values()):
        advice = _output_advice(name, key, seen) if key else _chip_advice(name, seen)
        print(*map(printable, advice), sep="\n")


def identify(args: Namespace) -> int:
    length_ms, status = args.length or (None if sys.stdin.isatty() else _UNASKED_MS), 0
    with Client(args.session) as client:
        for light in client.lights(client.find(args.target).lights):
            try:
                _identify_light(client, light, length_ms)
            except BusError as error:
                if error.name != OFFLINE_ERROR:
                    raise
                warn(error)  # one that is absent must not keep the others from their turn
                status = 1
    return status
