"""Kernel triggers in a board file: their settings, and what the board needs of the kernel."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial

from ledd import units
from ledd.board.lednames import Purpose, purpose_of
from ledd.board.model import CONTINUE, Board, LightConfig
from ledd.errors import InvalidError
from ledd.light.arbiter import Look
from ledd.light.triggers import (
    MODULES,
    NETDEV,
    Trigger,
    netdev_mistake,
    netdev_modes,
    parse_trigger_name,
)
from ledd.text import quote
from ledd.yamlfile.fields import Field, Section

MAX_SETTINGS = 64
INVERTIBLE = ("heartbeat", "activity", "oneshot", "transient")  # on an LED with active_low
_MAX_SETTING_BYTES = 4000  # sysfs takes one page
_FILE = re.compile(r"(ports/)?\w[\w.:-]{0,63}", re.A)  # usbport keeps its files in a folder
_LEDS_OWN = re.compile(r"(max_|flash_)?brightness|trigger|uevent|multi_\w+|flash_\w+")
_NAMES = ("device_name", "ttyname")
_MILLISECONDS = ("delay_on", "delay_off", "interval", "duration")


def _plain(text: str) -> str:
    text = " ".join(text.split())
    if not text.isprintable() or len(text.encode()) > _MAX_SETTING_BYTES:
        raise InvalidError(f"a setting is plain text of up to {_MAX_SETTING_BYTES} bytes")
    return text


def _setting(file: str, text: str) -> str:
    """A trigger takes only numbers, where people also write true or 250ms."""
    text = _plain(text)
    if file in _MILLISECONDS:
        duration_ms = units.integer(text) if text.isdigit() else units.milliseconds(text)
        if file == "interval" and not 5 <= duration_ms <= 10_000:  # netdev would ignore it silently
            raise InvalidError(f"{quote(text)} is outside 5ms to 10s")
        return str(duration_ms)
    if file not in _NAMES:
        with suppress(InvalidError):
            return str(int(units.boolean(text)))
    return text


def read_settings(field: Field, *, of_trigger: bool) -> tuple[tuple[str, str], ...]:
    """A trigger's, or else a light's own, whose driver alone knows what they mean."""
    entries, settings = field.entries(), []
    if len(entries) > MAX_SETTINGS:
        field.fail(f"{len(entries)} settings are more than the limit of {MAX_SETTINGS}")
    whose, example = ("trigger", "device_name") if of_trigger else ("driver", "effect")
    for file, entry in entries.items():
        if _LEDS_OWN.fullmatch(file):
            entry.fail(f"this file is the LED's, not the {whose}'s; use 'color' and 'brightness'")
        elif not _FILE.fullmatch(file) or ("/" in file and not of_trigger):
            entry.fail(f"{quote(file)} cannot name a file of the {whose}'s, as {example} does")
        settings.append((file, entry.parse(partial(_setting, file) if of_trigger else _plain, "")))
    return tuple(settings)


def read_trigger(keys: Section) -> Trigger:
    for key in keys.keys() & {"steps", "repeat"}:
        keys[key].fail("a pattern has either a trigger with settings, or steps; remove one")
    name = keys["trigger"].require(parse_trigger_name, "netdev") or ""
    settings = read_settings(keys["settings"], of_trigger=True)
    if name == NETDEV and (cause := netdev_mistake(dict(settings))):
        keys.field.warn(cause)
    elif name == NETDEV and not ("device_name" in dict(settings) and netdev_modes(dict(settings))):
        keys.field.warn("netdev stays dark without settings such as {device_name: eth0, link: 1}")
    return Trigger(name, settings)


def triggers_needed(board: Board) -> Iterator[tuple[LightConfig, str]]:
    """Each kernel LED's light, with each trigger that the board may have it run."""
    for light in (light for light in board.lights.values() if light.borrowed):
        states = [state for state in board.states.values() if light.name in state.looks]
        shown = [*(state.looks[light.name] for state in states), light.start]
        names = [x.pattern.trigger.name for x in shown if isinstance(x, Look) and x.pattern.trigger]
        at_shutdown = not light.has_own_exit and any(
            state.follows_shutdown and state.looks[light.name].pattern.steps[1:] for state in states
        )
        names += ["pattern"] * (light.offload or light.exit is CONTINUE or at_shutdown)
        names += ["timer"] * (light.suspend is CONTINUE)
        leds = [name for led in board.drivers[light.driver].kernel_leds for name in led.names]
        names += [NETDEV] * any(
            purpose_of(n) is Purpose.HARDWARE and "tpacpi" not in n for n in leds
        )
        yield from ((light, name) for name in dict.fromkeys(names))


def modules_needed(board: Board, available: Collection[str] = ()) -> list[str]:
    """Also for the patterns that only a caller plays, but not for the triggers that are there."""
    names = {name for _, name in triggers_needed(board)}
    names |= {pattern.trigger.name for pattern in board.patterns.values() if pattern.trigger}
    return sorted({MODULES[name] for name in MODULES.keys() & names.difference(available)})
