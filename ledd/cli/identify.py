"""`ledd identify`."""

import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ledd.bus import BUS_NAME, DRIVER, MAX_IDENTIFY_MS, OFFLINE_ERROR
from ledd.bus.client import Client, Properties
from ledd.bus.common import BusError
from ledd.cli import warn
from ledd.errors import InvalidError
from ledd.light.mixing import PRIMARIES, RGB
from ledd.text import printable, quote

Seen = dict[str, str | None]  # the colour of each channel

_UNASKED_MS = 1500
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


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


def _order_advice(driver: Properties, seen: Seen, is_longer: bool) -> str:
    """`is_longer`: a pixel takes more levels than the board file says."""
    from ledd.outputs import make_chip
    from ledd.outputs.output import Setup
    from ledd.outputs.strip import parse_order

    name, given = driver["Name"], driver["Order"]
    by_letter = {channel[0]: (color or "?")[0] for channel, color in seen.items()}
    order = "".join(by_letter[letter] for letter in given) + "w" * is_longer
    order = order if "w" in order else order[:3]  # the fourth level went to the next pixel
    try:  # as the board file's reader will
        make_chip(Setup(driver["Chip"], (("pixels", 1), ("order", parse_order(order)))))
    except InvalidError:
        return f"Those are not the colours of a pixel; check the chip and the wiring of {name}."
    if order == given:
        return f"The order of {name} is right."
    return f"In the board file, {name} should have:\n    order: {order}"


def _show(client: Client, path: str, channel: str, length_ms: int | None, line: str) -> bool:
    """Returns whether somebody is there to be asked. If not, it has said `line` and waited."""
    client.call(path, DRIVER, "Identify", "su", channel, length_ms or MAX_IDENTIFY_MS)
    if length_ms:
        print(line, flush=True)
        time.sleep(length_ms / 1000)
    return not length_ms


def _identify_light(client: Client, light: Properties, length_ms: int | None) -> None:
    name, is_mono = light["Name"], light["Kind"] == "mono"
    key = None if light["FullScale"] else client.properties(light["Driver"], DRIVER)["Chip"]
    question, colors = "Is it red, green or blue? [r/g/b]", list(RGB)
    if key:
        question = "Which colour do you see? [r/g/b, or its name]"
        colors = list(dict.fromkeys([*RGB, *light["Channels"], *PRIMARIES]))
    seen: Seen = {}
    for channel in light["Channels"]:
        what = channel if not key else "its LED" if is_mono else f"the output for {channel}"
        line = printable(f"{name}: {what} is lit.")
        if not _show(client, light["Driver"], channel, length_ms, line):
            continue
        if is_mono:
            _ask(f"{line} Press Enter for the next. ")
        else:
            seen[channel] = _ask_color(f"{line} {question} ", colors)
    if any(seen.values()):
        advice = _output_advice(name, key, seen) if key else _chip_advice(name, seen)
        print(*map(printable, advice), sep="\n")


def _identify_strip(client: Client, light: Properties, length_ms: int | None) -> None:
    """Pixel 0 shows the order even if the board file is wrong about a white LED."""
    driver, seen = client.properties(path := light["Driver"], DRIVER), Seen()
    for channel in light["Channels"]:
        line = f"{driver['Name']}: pixel 0 is lit, and should be {channel}."
        if _show(client, path, channel, length_ms, line):
            seen[channel] = _ask_color(f"{line} Which colour is it? [r/g/b/w] ", (*RGB, "white"))
    line, is_longer = f"{driver['Name']}: pixel 1 is lit, so the numbers run that way.", False
    if driver["Pixels"] > 1 and _show(client, path, "1", length_ms, line):
        is_longer = _ask(f"{line} Is pixel 0 lit too? [y/N] ").startswith("y")
    if any(seen.values()):
        print(_order_advice(driver, seen, is_longer))


@contextmanager
def _giving_back(light: Properties, session: bool) -> Iterator[None]:
    """Also if the terminal is closed. The daemon would keep the channel lit for minutes."""

    def give_up() -> None:
        raise TimeoutError  # the call is on its way, and a daemon that hangs will get it later

    def give_back() -> None:
        # On a connection of its own, since a signal may have cut into a call.
        with suppress(BusError), Client(session) as client:
            call = light["Driver"], DRIVER, "Identify", "su", (light["Channels"][0], 0)
            client.bus.call(BUS_NAME, *call, auto_start=False, meanwhile=give_up)

    def give_way(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # a closed terminal and its shell each send one
        give_back()
        signal.signal(number, usual[number])
        signal.raise_signal(number)

    usual: dict[int, Any] = {number: signal.getsignal(number) for number in _ENDING_SIGNALS}
    for number, handler in usual.items():
        if handler != signal.SIG_IGN:
            signal.signal(number, give_way)
    try:
        yield
    finally:
        give_back()
        for number, handler in usual.items():
            signal.signal(number, handler)


def identify(args: Namespace) -> int:
    length_ms, status = args.length or (None if sys.stdin.isatty() else _UNASKED_MS), 0
    with Client(args.session) as client:
        lights = client.lights(client.find(args.target).lights)
        # A strip has its turn once, however many lights it has.
        for light in {x["Driver"] if x.get("Pixels") else x["Name"]: x for x in lights}.values():
            go_through = _identify_strip if light.get("Pixels") else _identify_light
            try:
                with _giving_back(light, args.session):
                    go_through(client, light, length_ms)
            except BusError as error:
                if error.name != OFFLINE_ERROR:
                    raise
                warn(error)  # one that is absent must not keep the others from their turn
                status = 1
    return status
