"""Warnings about lights, which need the whole board, and perhaps the LEDs that this machine has."""

from collections.abc import Callable, Iterator

from ledd.board.model import INDICATOR, BaseState, Board, LightConfig
from ledd.light.arbiter import Cue
from ledd.light.color import CSS_GREEN, LIME_ADVICE
from ledd.light.triggers import explain_missing
from ledd.text import quote
from ledd.yamlfile.fields import Field, Section

# From a kernel LED's name and one of its attributes to that file's value, or nothing.
ReadLed = Callable[[str, str], str]


def _has_key(field: Field, key: str) -> bool:
    return any(written.lower() == key for written in field.entries())


def warn_of_unfit_indicators(lights: Field, board: Board, read_led: ReadLed) -> None:
    """Of the kernel LEDs that are indicators only by default, those with another purpose."""
    indicators = [light for light in board.lights.values() if light.role == INDICATOR]
    entries = lights.entries()
    for light in indicators:
        if not light.borrowed or _has_key(entries[light.name], "role"):
            continue
        from ledd.board.lednames import Purpose, purpose_of

        unfit = [Purpose.NO_LAMP, Purpose.HARDWARE]
        if len(indicators) > 1:  # a board's only indicator was chosen on purpose
            unfit += [Purpose.JOB, Purpose.POWER]
        for name in (led.names[0] for led in board.drivers[light.driver].kernel_leds):
            if (purpose := purpose_of(name, read_led(name, "trigger") or "none")) in unfit:
                entries[light.name].warn(
                    f"{quote(name)} {purpose.value}, but states and notifications will take it; "
                    "add 'role: other', or 'role: indicator' if that is meant"
                )
                break


def warn_of_missing_triggers(lights: Field, board: Board, read_led: ReadLed) -> None:
    """Only for the LEDs that this machine has."""
    listed = {
        name: next(filter(None, (read_led(n, "triggers") for n in led.names)), "").split()
        for name, driver in board.drivers.items()
        for led in driver.kernel_leds
    }
    if any(listed.values()):
        from ledd.board.triggers import triggers_needed

        for light, trigger in triggers_needed(board):
            if (available := listed[light.driver]) and trigger not in available:
                lights.entries()[light.name].warn(explain_missing(trigger, available))


def _dims(board: Board, light: LightConfig, read_led: ReadLed) -> bool:
    if board.drivers[light.driver].chip.traits(light.wiring).on_off:
        return False
    leds = board.drivers[light.driver].kernel_leds
    return not leds or any(read_led(led.names[0], "max_brightness") != "1" for led in leds)


def warn_of_css_green(top: Section, board: Board, read_led: ReadLed) -> None:
    """Once for the file, and only where no brightness says that less than full is meant."""

    def looks() -> Iterator[tuple[str, str, str, object]]:
        for name, light in board.lights.items():
            yield from (("lights", name, name, look) for look in (light.start, light.exit))
        for name, state in board.states.items():
            yield from (("states", name, on, cue) for names, cue in state.looks for on in names)

    for section, name, light, look in looks():
        if (
            isinstance(look, Cue | BaseState)
            and (look.color, look.brightness) == (CSS_GREEN, 1)
            and _dims(board, board.lights[light], read_led)
        ):
            return top[section].entries()[name].warn(LIME_ADVICE)
