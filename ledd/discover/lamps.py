"""This machine's kernel LEDs, joined into lamps, and the evidence for each as a status light."""

import os
import re
from typing import NamedTuple

from ledd.board.lednames import (
    FILLER_WORDS,
    HEARTBEAT_TRIGGERS,
    STATUS_WORDS,
    USER_WORDS,
    LedName,
    Purpose,
    parse_name,
    purpose_of,
)
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass, survey
from ledd.light.mixing import PRIMARIES
from ledd.light.triggers import NO_TRIGGER

_LETTERS = {"r": "red", "g": "green", "b": "blue", "w": "white"}
_RGB = {"red", "green", "blue"}
_LAMP_WORDS = {"indicator", "notification", "notify", "debug", "diag"}
_FIT = (Purpose.STATUS, Purpose.SPARE)
_UNSAFE = (Purpose.CAMERA, Purpose.NO_LAMP, Purpose.HARDWARE)
# The number in an input or HID device's name counts the devices plugged in since boot.
_NUMBERED = re.compile(r"input\d+:.*|[0-9A-F]{4}:[0-9A-F]{4}:[0-9A-F]{4}\.[0-9A-F]{4}.*")


class FoundLed(NamedTuple):
    """One entry of /sys/class/leds."""

    name: str
    parts: LedName
    trigger: str
    purpose: Purpose
    colors: tuple[str, ...]  # of a multicolor LED, if ledd can mix them
    left_out: str  # why it is no light

    @property
    def stem(self) -> tuple[str, ...]:
        """What the colours of one lamp have in common."""
        words = (*self.parts.device, *self.parts.function)
        return tuple(word for word in words if word not in ("rgb", "multicolor"))


Lamp = list[FoundLed]  # one LED, or one for each colour


def _read_led(name: str, model: str) -> FoundLed:
    trigger = ledclass.trigger(name)
    alias = survey.modern_name(name, model)
    purpose = purpose_of(alias, trigger)
    if os.path.exists(f"{ledclass.folder(name)}/flash_strobe"):
        purpose = Purpose.CAMERA
    elif trigger == NO_TRIGGER and ledclass.is_network_hardware(name):
        purpose = Purpose.HARDWARE
    left_out = f"it {purpose.value}" if purpose in _UNSAFE else ""
    if _NUMBERED.fullmatch(name):
        left_out = "its name changes each time that the device is plugged in"
    elif ledclass.is_ncp5623(name):
        left_out = f"it is an NCP5623, with no current limit; {ledclass.unbinding_advice(name)}"
    colors = tuple(c for c in ledclass.read(name, "multi_index").split() if c in PRIMARIES)
    return FoundLed(name, parse_name(alias), trigger, purpose, colors, left_out)


def _spell_out_letters(leds: list[FoundLed]) -> list[FoundLed]:
    """A letter is a colour only where r, g and b all occur, since 'led-b' may follow 'led-a'."""

    def lettered(led: FoundLed) -> FoundLed:
        words = list(led.parts.function)
        if led.parts.color or not (letter := next((w for w in words if w in _LETTERS), "")):
            return led
        words.remove(letter)
        return led._replace(parts=LedName(_LETTERS[letter], tuple(words), led.parts.device))

    guesses = [lettered(led) for led in leds]
    return [
        guess if {g.parts.color for g in guesses if g.stem == guess.stem} >= _RGB else led
        for led, guess in zip(leds, guesses, strict=True)
    ]


def _join(leds: list[FoundLed]) -> list[Lamp]:
    lamps: dict[object, Lamp] = {}
    for led in leds:
        # An LED that a trigger has given a job stays apart from its idle neighbours.
        key: object = (led.stem, led.purpose in _FIT, led.left_out)
        twin = any(other.parts.color == led.parts.color for other in lamps.get(key, []))
        if twin or led.colors or not led.parts.color:
            key = led.name
        lamps.setdefault(key, []).append(led)
    return list(lamps.values())


def _members(group: FoundLed, lamps: list[Lamp]) -> list[Lamp]:
    """The LEDs that a multicolor group has locked. Only a write would tell for certain."""
    device = f"{ledclass.folder(group.name)}/device"
    if listed := survey.read_bytes(group.name, "device/of_node/leds"):
        phandles = [listed[at : at + 4] for at in range(0, len(listed), 4)]
        return [
            lamp for lamp in lamps if survey.read_bytes(lamp[0].name, "of_node/phandle") in phandles
        ]
    alike = [lamp for lamp in lamps if {led.parts.color for led in lamp} == set(group.colors)]
    is_group = "group" in os.path.basename(os.path.realpath(f"{device}/driver"))
    namesakes = [lamp for lamp in alike if lamp[0].stem == group.stem]
    return namesakes or (alike if is_group and len(alike) == 1 else [])


def find_lamps(model: str) -> list[Lamp]:
    names = sorted(nodes.list_folder(ledclass.folder()))
    # An LED that a program has made may be ledd's own.
    names = [name for name in names if name.isprintable() and not ledclass.is_from_userspace(name)]
    lamps = _join(_spell_out_letters([_read_led(name, model) for name in names]))
    for group in [lamp[0] for lamp in lamps if lamp[0].colors]:
        for lamp in _members(group, [lamp for lamp in lamps if not lamp[0].colors]):
            lamp[:] = [led._replace(left_out=f"it is part of {group.name}") for led in lamp]
    return lamps


def _evidence(lamp: Lamp) -> tuple[bool, int] | None:
    """How much speaks for it as the status light, or None if nothing does. More is better."""
    first = lamp[0]
    if first.left_out or first.purpose not in _FIT:
        return None
    words = {word for word in first.parts.function if word.isalpha()} - FILLER_WORDS
    colors = set(first.colors) or {led.parts.color for led in lamp}
    is_status = any(led.purpose is Purpose.STATUS for led in lamp)
    # A name of nothing but a colour, a number or 'led' is a lamp that was left to the user.
    if not (is_status or words <= _LAMP_WORDS or colors >= _RGB):
        return None
    points = (
        (5, "status" in words),
        (4, bool(words & STATUS_WORDS) and "status" not in words),
        (2, bool(words & (USER_WORDS | _LAMP_WORDS))),
        (4, any(led.trigger in HEARTBEAT_TRIGGERS for led in lamp)),
        (len(colors), len(colors) > 1),
        (-3, colors == {"red"}),  # a healthy device would look faulty
        (-3, purpose_of(" ".join(first.parts.device)) is Purpose.JOB),  # as in psu:green:status
        (-1, bool(words - STATUS_WORDS - USER_WORDS - _LAMP_WORDS)),
        (-1, first.trigger == "default-on"),  # it may serve as the power LED
    )
    return is_status, sum(weight for weight, applies in points if applies)


def choose_status_light(lamps: list[Lamp]) -> Lamp | None:
    fit = [(evidence, lamp) for lamp in lamps if (evidence := _evidence(lamp))]
    return max(fit, key=lambda pair: pair[0])[1] if fit else None
