"""A board file for the LEDs that the kernel has. It only reads."""

import json
import re

from ledd.board.drivers import MAX_DRIVERS
from ledd.board.lednames import FILLER_WORDS, Purpose
from ledd.board.model import BACKLIGHT, INDICATOR, OTHER
from ledd.board.outputs import COLORS
from ledd.discover.lamps import FoundLed, Lamp, choose_status_light, find_lamps
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass, survey
from ledd.text import printable

_HEAD = """\
# ledd's board file{model}. A kernel LED goes on as it is until something is asked of it.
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
_CHOSEN = "The status light. States and notifications show here unless they name a target."
_NONE_CHOSEN = "No LED here looks like a status light. To use one anyway, give it role: indicator."
_OTHERS = "These show only what names them, their group or 'all'."
_LEFT_OUT = "These are left out."
_TAKEN = ("all", "indicators", "busy", "glow", "module", "rgb")


def _quoted(led: FoundLed) -> str:
    return json.dumps(led.name, ensure_ascii=False)


def _doing(led: FoundLed, active_low: bool) -> str:
    top, doing = ledclass.read(led.name, "max_brightness"), f"follows {led.trigger}"
    if led.trigger in ledclass.STEADY_TRIGGERS:
        doing = "on" if (ledclass.read(led.name, "brightness") == "0") == active_low else "off"
    return f"{doing}, {'only switches' if top == '1' else f'{top} levels'}"


def _name(lamp: Lamp, taken: set[str]) -> str:
    first = lamp[0]
    color, function, device = first.parts
    text = re.sub(r"(?<=[a-z])-(?=\d)", "", "-".join(w for w in function if w not in FILLER_WORDS))
    if not text[:1].isalpha():
        text = f"{color if len(lamp) == 1 and color else 'led'}{text}"
    wishes = [text, f"{text}-{color}" if len(lamp) == 1 else "", f"{''.join(device)}-{text}"]
    wishes += [f"{text}-{n}" for n in range(2, len(taken) + 3)]
    tidy = (re.sub(r"[^a-z0-9]+", "-", wish).strip("-")[-64:] for wish in wishes)
    taken.add(name := next(name for name in tidy if name and name not in taken))
    return name


def _lines(lamp: Lamp, name: str, role: str, model: str, left_out: str = "") -> list[str]:
    first = lamp[0]
    active_low = bool(survey.is_lit_at_0(first.name, model))
    if len(lamp) == 1:
        notes = [_doing(first, active_low)]
        keys = f"{'multicolor' if first.colors else 'led'}: {_quoted(first)}"
    else:
        lamp = sorted(lamp, key=lambda led: COLORS.index(led.parts.color))
        notes = [f"{led.parts.color}: {_doing(led, False)}" for led in lamp]
        keys = f"led: {{{', '.join(f'{led.parts.color}: {_quoted(led)}' for led in lamp)}}}"
    if active_low:
        notes.append("on this machine, this LED is lit at 0")
        keys += ", active_low: true"
    comment = printable(left_out or "; ".join(notes))
    return [f"# {comment}", f"{'# ' * bool(left_out)}{name}: {{{keys}, role: {role}}}"]


def _paragraphs(model: str) -> list[list[str]]:
    lamps, taken = find_lamps(model), set(_TAKEN)
    if not lamps:
        return [["# The kernel has no LEDs here."]]
    status = [f"# {_NONE_CHOSEN}"]
    if chosen := choose_status_light(lamps):
        status = [f"# {_CHOSEN}", *_lines(chosen, _name(chosen, taken), INDICATOR, model)]
    usable = [lamp for lamp in lamps if lamp is not chosen and not lamp[0].left_out]
    others, left_out = [f"# {_OTHERS}"], [f"# {_LEFT_OUT}"]
    for number, lamp in enumerate(usable + [lamp for lamp in lamps if lamp[0].left_out], 1):
        too_many = f"it is past the limit of {MAX_DRIVERS}" if number >= MAX_DRIVERS else ""
        why = lamp[0].left_out or too_many
        role = BACKLIGHT if lamp[0].purpose is Purpose.BACKLIGHT else OTHER
        (left_out if why else others).extend(_lines(lamp, _name(lamp, taken), role, model, why))
    return [status, *(lines for lines in (others, left_out) if lines[1:])]


def board_text(look: bool = True) -> str:
    """Without `look`, only the examples."""
    model = nodes.board_model() if look else ""
    paragraphs = _paragraphs(model) if look else [["# act: {led: ACT}"]]
    body = ("".join(f"  {line}\n" for line in lines) + "\n" for lines in paragraphs)
    head = _HEAD.format(model=printable(f" for the {model}") if model else "")
    return "".join([head, *body, _EXAMPLES])
