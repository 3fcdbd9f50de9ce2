"""`ledd discover`: a board file for the LEDs that the kernel has. It only reads."""

import json
import re
from argparse import Namespace
from typing import NamedTuple

from ledd.board.drivers import MAX_DRIVERS
from ledd.board.outputs import COLORS
from ledd.hardware import ledclass, nodes
from ledd.text import printable

_HEAD = """\
# ledd's board file. A kernel LED goes on as it is until something is asked of it.
# After a change: ledd check && sudo systemctl reload ledd
version: 1
lights:
"""
_EXAMPLES = """\

  # A GPIO line or a PWM, and an RGB LED on the chip below:
  # busy: {gpio: {chip: gpiochip0, line: 17}}
  # glow: {pwm: {chip: pwmchip0, channel: 0}}
  # module: {driver: rgb, red: LED3, green: LED2, blue: LED1, max_current: 15mA}

# A driver chip on I2C. rbias must be the resistor on your board, since it sets every current.
# drivers:
#   rgb: {chip: ncp5623b, bus: 1, rbias: 48k}
"""
_TAKEN = ("all", "indicators", "busy", "glow", "module", "rgb")
_KEYBOARD = re.compile(r"input\d+::.*")


class _Led(NamedTuple):
    name: str
    device: str
    color: str
    function: str
    multicolor: bool
    left_out: str  # why

    @property
    def yaml(self) -> str:
        return json.dumps(self.name, ensure_ascii=False)


def _led(name: str) -> _Led:
    """Names are device:colour:function, of which any part may be empty or missing."""
    parts = name.split(":")
    at = next(
        (n for n, part in enumerate(parts) if part.lower() in (*COLORS, "rgb", "multicolor")), None
    )
    if at is None:
        device, color, function = ":".join(parts[:-1]), "", parts[-1]
    else:
        device, color, function = ":".join(parts[:at]), parts[at].lower(), ":".join(parts[at + 1 :])
    left_out = "a keyboard's own" if _KEYBOARD.fullmatch(name) else ""
    if ledclass.is_ncp5623(name):
        left_out = f"an NCP5623, with no current limit; {ledclass.unbinding_advice(name)}"
    return _Led(name, device, color, function, bool(ledclass.read(name, "multi_index")), left_out)


def _now(led: _Led) -> str:
    top, trigger = ledclass.read(led.name, "max_brightness"), ledclass.trigger(led.name)
    doing = f"follows {trigger}"
    if trigger in ledclass.STEADY_TRIGGERS:
        doing = "off" if ledclass.read(led.name, "brightness") == "0" else "on"
    return f"{doing}, {'only switches' if top == '1' else f'{top} levels'}"


def _join(leds: list[_Led]) -> list[list[_Led]]:
    """The colours of one function make one light."""
    lights: dict[object, list[_Led]] = {}
    for led in leds:
        key: object = (led.device, led.function)
        twin = any(other.color == led.color for other in lights.get(key, []))
        if (
            twin
            or led.color not in COLORS
            or led.multicolor
            or led.left_out
            or not (led.device or led.function)
        ):
            key = led.name
        lights.setdefault(key, []).append(led)
    return list(lights.values())


def _name(led: _Led, taken: set[str]) -> str:
    wishes = [led.function, f"{led.device}-{led.function}", led.name]
    wishes += [f"{led.function or 'led'}-{n}" for n in range(2, len(taken) + 3)]
    tidy = (re.sub(r"[^a-z0-9]+", "-", wish.lower()).strip("-")[-64:] for wish in wishes)
    taken.add(name := next(name for name in tidy if name and name not in taken))
    return name


def _lines(light: list[_Led], name: str, left_out: str) -> list[str]:
    first = light[0]
    if len(light) == 1:
        notes = [_now(first)]
        output = f"{'multicolor' if first.multicolor else 'led'}: {first.yaml}"
    else:
        notes = [f"{led.color}: {_now(led)}" for led in light]
        output = f"led: {{{', '.join(f'{led.color}: {led.yaml}' for led in light)}}}"
    comment = printable("; ".join([*notes, left_out] if left_out else notes))
    return [f"  # {comment}\n", f"  {'# ' * bool(left_out)}{name}: {{{output}}}\n"]


def board_text(look: bool = True) -> str:
    """Without `look`, only the examples."""
    names = nodes.list_folder(ledclass.folder()) if look else []
    # An LED that a program has made may be ledd's own.
    leds = [_led(n) for n in sorted(names) if n.isprintable() and not ledclass.is_from_userspace(n)]
    lines, taken = [], set(_TAKEN)
    for number, light in enumerate(_join(leds)):
        too_many = f"past the limit of {MAX_DRIVERS}" if number >= MAX_DRIVERS else ""
        lines += _lines(light, _name(light[0], taken), light[0].left_out or too_many)
    if not lines:
        lines = ["  # The kernel has no LEDs here.\n" if look else "  # act: {led: ACT}\n"]
    return "".join([_HEAD, *lines, _EXAMPLES])


def discover(args: Namespace) -> None:
    print(board_text(), end="")
