"""The outputs that a light names in place of a driver: kernel LEDs, GPIO lines and PWMs."""

import re
from collections.abc import Callable

from ledd import units
from ledd.board.connections import LINE, PWM_CHANNEL, read_line, read_pwm
from ledd.board.model import ONLY_PIN, Connection, DriverConfig, KernelLed, Pin
from ledd.board.names import Claims
from ledd.errors import InvalidError
from ledd.light.mixing import PRIMARIES, RGB
from ledd.outputs.output import Channel
from ledd.text import quote
from ledd.yamlfile.fields import Field, Section
from ledd.yamlfile.keys import Key

COLORS = tuple(dict.fromkeys([*RGB, *PRIMARIES]))
_MOST_NAMES = 16
# A kernel LED's own are learned when it appears.
_LEVELS = {"led": 255, "multicolor": 255, "gpio": 1, "pwm": 4095}


def _led_name(text: str) -> str:
    name = re.sub(r"^/sys/class/leds/([^/]+)(/|/brightness)?$", r"\1", text.strip())
    if (
        not 0 < len(name.encode(errors="replace")) < 256
        or "/" in name
        or name in (".", "..")
        or not name.isprintable()
    ):
        raise InvalidError(f"{quote(text)} cannot name a kernel LED; 'ledd discover' lists them")
    return name


def _or_by_color(one: Key) -> Key:
    return one._replace(keys={**(one.keys or {}), **dict.fromkeys(COLORS, one)})


_LED = Key(
    "A name under /sys/class/leds. Of a list, the first that exists.",
    each=Key("A name.", _led_name),
)
OUTPUT_KEYS = {
    "led": _or_by_color(_LED),
    "multicolor": _LED,
    "gpio": _or_by_color(LINE),
    "pwm": _or_by_color(PWM_CHANNEL),
}


def _levels(text: str) -> int:
    if not (levels := units.integer(text, 65535)):
        raise InvalidError("an LED has at least 1 level above darkness")
    return levels


KERNEL_LED_KEYS = {
    "active_low": Key("Whether a kernel LED is lit at 0.", units.boolean),
    "levels": Key("How many levels a kernel LED really has; 1 if it only switches.", _levels),
    "offload": Key("Whether the kernel plays its endless on/off patterns.", units.boolean),
    "settings": Key("Files of a kernel LED's own driver.", any_key=Key("What to write.", str)),
}


def _read_led(field: Field, multicolor: bool = False) -> KernelLed | None:
    names = [item.parse(_led_name, "") for item in field.items()]
    if not 0 < len(names) <= _MOST_NAMES:
        field.fail(f"give 1 to {_MOST_NAMES} names; 'ledd discover' lists them")
    return KernelLed(tuple(dict.fromkeys(names)), multicolor) if names and all(names) else None


_READERS: dict[str, Callable[[Field], Pin | None]] = {
    "led": _read_led,
    "multicolor": lambda field: _read_led(field, True),
    "gpio": read_line,
    "pwm": read_pwm,
}


def _fields(kind: str, field: Field) -> dict[str, Field]:
    written = {key.lower() for key in field.entries()} if field.is_mapping else set()
    if kind == "multicolor" or not (written & set(COLORS) or (written and kind == "led")):
        return {ONLY_PIN: field}
    by_color = field.section(COLORS)
    return {color: by_color[color] for color in COLORS if color in by_color}


def read_output(
    name: str,
    kind: str,
    keys: Section,
    claims: Claims,
    read_balance: Callable[[int], tuple[float, ...]],
) -> DriverConfig | None:
    from ledd.outputs.direct import make_direct

    fields, pins = _fields(kind, keys[kind]), []
    active_low, levels = keys.read("active_low", False), keys.read("levels", 0)
    settings: tuple[tuple[str, str], ...] = ()
    if keys["settings"]:
        from ledd.board.triggers import read_settings

        settings = read_settings(keys["settings"], of_trigger=False)
    for key, entry in fields.items():
        if pin := _READERS[kind](entry):
            if isinstance(pin, KernelLed):
                pin = pin._replace(active_low=active_low, levels=levels, settings=settings)
                for led in pin.names:
                    claims.claim(
                        led, entry, f"the kernel LED {quote(led)}", "it belongs to one light"
                    )
            else:
                claims.claim(pin[:2], entry, str(pin), "each needs its own")
            pins.append((key, pin))
    if not pins or len(pins) < len(fields):
        return None
    top = levels or _LEVELS[kind]
    channels = tuple(Channel(key, key, top) for key in fields)
    if kind == "multicolor":
        channels = tuple(Channel(ONLY_PIN, color, top) for color in RGB)
    balance = zip((channel.color for channel in channels), read_balance(len(channels)), strict=True)
    return DriverConfig(
        name, make_direct(kind, channels, tuple(balance)), Connection(None, 0, tuple(pins)), None
    )
