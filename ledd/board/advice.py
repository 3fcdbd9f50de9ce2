"""Warnings about lights, which need the whole board, and perhaps the LEDs that this machine has."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ledd.board.model import INDICATOR, BaseState, Board, KernelLed, LightConfig
from ledd.light.arbiter import Look
from ledd.light.color import CSS_GREEN, LIME_ADVICE
from ledd.light.triggers import NO_TRIGGER, Trigger, explain_missing, netdev_mistake
from ledd.text import quote, unknown
from ledd.yamlfile.fields import Field, Section

# The settings that name a device, with its class in sysfs and what a message calls it.
_DEVICE_SETTINGS = {"device_name": ("net", "interface"), "ttyname": ("tty", "terminal")}


class SeenLed(NamedTuple):
    """A kernel LED as this machine has it."""

    name: str
    top: int
    colors: tuple[str, ...]  # of a multicolor LED
    own_trigger: str  # what it runs without ledd
    triggers: list[str]
    files: list[str]  # that can be read and written
    is_lit_at_0: bool | None  # None if that is not known


ReadLed = Callable[[KernelLed], SeenLed | None]
ListDevices = Callable[[str], list[str]]  # of a class in sysfs
AdviseStrip = Callable[[Any], list[str]]
Seen = Mapping[KernelLed, SeenLed]


def _leds(board: Board, light: LightConfig) -> list[KernelLed]:
    return board.drivers[light.driver].kernel_leds


def _all_leds(board: Board) -> list[tuple[str, KernelLed]]:
    return [(name, led) for name, light in board.lights.items() for led in _leds(board, light)]


def _looks(board: Board) -> Iterator[tuple[str, str, LightConfig, object]]:
    """The section and the entry that give each look, its light, and the look."""
    for name, light in board.lights.items():
        yield from (("lights", name, light, look) for look in (light.start, light.exit))
    for name, state in board.states.items():
        yield from (("states", name, board.lights[on], look) for on, look in state.looks.items())


def _triggers(board: Board) -> list[tuple[LightConfig, Trigger]]:
    looks = ((light, look) for _, _, light, look in _looks(board) if isinstance(look, Look))
    return [
        *dict.fromkeys((on, look.pattern.trigger) for on, look in looks if look.pattern.trigger)
    ]


def has_key(field: Field, key: str) -> bool:
    return any(written.lower() == key for written in field.entries())


def warn_of_unfit_indicators(lights: Field, board: Board, seen: Seen) -> None:
    """Of the kernel LEDs that are indicators only by default, those with another purpose."""
    indicators = [light for light in board.lights.values() if light.role == INDICATOR]
    entries = lights.entries()
    for light in indicators:
        if not light.borrowed or has_key(entries[light.name], "role"):
            continue
        from ledd.board.lednames import Purpose, purpose_of

        unfit = [Purpose.NO_LAMP, Purpose.HARDWARE]
        if len(indicators) > 1:  # a board's only indicator was chosen on purpose
            unfit += [Purpose.JOB, Purpose.POWER, Purpose.BACKLIGHT]
        for led in _leds(board, light):
            name = seen[led].name if led in seen else led.names[0]
            trigger = seen[led].own_trigger if led in seen else NO_TRIGGER
            if (purpose := purpose_of(name, trigger)) in unfit:
                entries[light.name].warn(
                    f"{quote(name)} {purpose.value}, but states and notifications will take it; "
                    "add 'role: other', or 'role: indicator' if that is meant"
                )
                break


def warn_of_polarity(lights: Field, board: Board, seen: Seen) -> None:
    """Of LEDs that will show the opposite of what is asked."""
    for name, led in _all_leds(board):
        if led in seen and seen[led].is_lit_at_0 == (not led.active_low):
            level, fix = ("dark", "remove") if led.active_low else ("lit", "add")
            lights.entries()[name].warn(
                f"on this machine {quote(seen[led].name)} is {level} at 0, so it will show "
                f"everything inverted; {fix} 'active_low: true'"
            )
    for light, trigger in _triggers(board):
        from ledd.board.triggers import INVERTIBLE

        inverted = [led for led in _leds(board, light) if led.active_low]
        own = [Trigger(seen[led].own_trigger) for led in inverted if led in seen]
        if inverted and trigger.name not in INVERTIBLE and trigger not in own:
            lights.entries()[light.name].warn(
                f"ledd cannot apply 'active_low' to the trigger {quote(trigger.name)}, so lit and "
                "dark will be swapped; correct the LED's polarity in the device tree instead"
            )


def warn_of_what_triggers_lack(
    lights: Field, board: Board, seen: Seen, list_devices: ListDevices
) -> None:
    """Only for the LEDs that this machine has."""
    from ledd.board.triggers import triggers_needed

    found = {light: seen[led] for light, led in _all_leds(board) if led in seen}
    for owner, led in _all_leds(board):
        for file in (f for f, _ in led.settings if led in seen and f not in seen[led].files):
            lights.entries()[owner].warn(unknown("setting", file, seen[led].files))
    for light, name in triggers_needed(board):
        if light.name in found and name not in (available := found[light.name].triggers):
            lights.entries()[light.name].warn(explain_missing(name, available))
    for light, trigger in _triggers(board):
        for file, device in trigger.settings:
            if light.name not in found or file not in _DEVICE_SETTINGS or not device:
                continue
            device_class, what = _DEVICE_SETTINGS[file]
            if not netdev_mistake({file: device}) and device not in (
                devices := list_devices(device_class)
            ):
                absent = unknown(what, device, devices)
                lights.entries()[light.name].warn(f"its trigger will wait for the {absent}")


def tops(board: Board, light: LightConfig, seen: Seen) -> list[int]:
    """The highest level of each of its kernel LEDs, or 0 where that is not known."""
    return [led.levels or (seen[led].top if led in seen else 0) for led in _leds(board, light)]


def warn_of_css_green(top: Section, board: Board, seen: Seen) -> None:
    """Once for the file, and only where no brightness says that less than full is meant."""
    for section, name, light, look in _looks(board):
        if (
            isinstance(look, Look | BaseState)
            and (look.color, look.brightness) == (CSS_GREEN, 1)
            and not board.drivers[light.driver].output.traits(light.wiring).on_off
            and set(tops(board, light, seen)) != {1}
        ):
            return top[section].entries()[name].warn(LIME_ADVICE)
