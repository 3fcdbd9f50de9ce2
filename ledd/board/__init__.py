"""From a board file to a typed, checked topology."""

from collections.abc import Collection, Mapping

from ledd.board import advice
from ledd.board.drivers import any_driver_keys, read_drivers
from ledd.board.lights import LIGHT_KEYS, read_groups, read_lights
from ledd.board.model import Board, LightConfig
from ledd.board.names import Claims
from ledd.board.patterns import PATTERN_KEYS, read_patterns
from ledd.targets import KINDS
from ledd.yamlfile.fields import Document, Section, check_version
from ledd.yamlfile.keys import Key

TOP_KEYS = {
    "version": Key("The file's format.", str, choices=("1",)),
    "drivers": Key("The driver chips.", named=Key("A chip.")),  # whose keys depend on the chip
    "lights": Key("The lights.", named=Key("A light.", keys=LIGHT_KEYS)),
    "groups": Key("Lights that move in phase.", named=Key("A group.", each=Key("A light.", str))),
    "patterns": Key("The board's own patterns.", named=Key("A pattern.", keys=PATTERN_KEYS)),
    "states": Key("Named looks.", named=Key("A state.")),  # whose keys are imported if there is one
}


def _home_of(key: str, here: Collection[str]) -> str | None:
    if key == "gpio" and "spi" in here:
        return "a light without a driver, since a strip is on the MOSI pin of its 'spi'"
    if key == "max_current" and "max_total_current" in here:
        return "a light, unless you mean this driver's max_total_current"
    if key in LIGHT_KEYS and ("refresh" in here or here is TOP_KEYS):
        return "a light"
    if here in (LIGHT_KEYS, TOP_KEYS) and key in any_driver_keys():
        return "a driver"
    if key in PATTERN_KEYS and "pattern" in here:
        return "a pattern of its own, which 'pattern' then names in place of a shape"
    return "the top level, without indentation" if key in TOP_KEYS else None


def _warn_of_hidden_targets(top: Section, lights: Mapping[str, LightConfig]) -> None:
    """A target is looked up as a light, a group, a driver, and then as one of two words."""
    seen: dict[str, str] = {}
    for kind in KINDS:
        for name, entry in top[f"{kind}s"].entries().items():
            own = [light.name for light in lights.values() if light.driver == name]
            if name in ("all", "indicators"):
                entry.warn(f"this name hides the target '{name}'; rename the {kind}")
            elif name in seen and not (kind == "driver" and own == [name]):
                entry.warn(f"as a target, this name means the {seen[name]}; rename one")
            seen.setdefault(name, kind)


def load_board(
    path: str,
    text: str | None = None,
    read_led: advice.ReadLed | None = None,
    list_devices: advice.ListDevices | None = None,
    advise_strip: advice.AdviseStrip | None = None,
) -> Board:
    """Read the file, or `text` in its place. Raises ConfigError with every mistake.

    `read_led` only sharpens the warnings. `list_devices` adds those of what triggers lack, and
    `advise_strip` those of what a strip's bus does.
    """
    document = Document(path, text)
    document.home_of = _home_of
    check_version(document)
    top = document.root.section(TOP_KEYS)
    claims = Claims()
    drivers = read_drivers(top["drivers"], claims)
    patterns = read_patterns(top["patterns"])
    lights = read_lights(top["lights"], drivers, patterns, claims)
    groups = read_groups(top["groups"], lights)
    states = {}
    if top["states"].value:
        from ledd.board.states import read_states
        from ledd.board.states.looks import Named, find_targets

        targets = find_targets(drivers, lights, groups)
        kernel_leds = [name for name, light in lights.items() if not light or light.borrowed]
        pixels = {name: len(light.wiring.pixels) for name, light in lights.items() if light}
        states = read_states(top["states"], Named(targets, groups, patterns, kernel_leds, pixels))
    document.finish()
    good_lights = {name: light for name, light in lights.items() if light}
    wired = {name: driver for name, driver in drivers.items() if driver}
    _warn_of_hidden_targets(top, good_lights)
    board = Board(wired, good_lights, groups, patterns, states=states)
    leds = (led for driver in wired.values() for led in driver.kernel_leds)
    seen = {led: found for led in leds if read_led and (found := read_led(led))}
    advice.warn_of_unfit_indicators(top["lights"], board, seen)
    advice.warn_of_polarity(top["lights"], board, seen)
    advice.warn_of_css_green(top, board, seen)
    if list_devices:
        advice.warn_of_what_triggers_lack(top["lights"], board, seen, list_devices)
    for name in (name for name, driver in wired.items() if driver.connection.spi):
        for message in advise_strip(wired[name].output) if advise_strip else ():
            top["drivers"].entries()[name].warn(message)
    if states:
        from ledd.board.states import hidden_files
        from ledd.board.states.advice import warn_of_states

        warn_of_states(top["states"], board, seen)
        board = board._replace(hidden_files=hidden_files(states))
    return board._replace(warnings=tuple(sorted(document.warnings, key=lambda w: w.line)))
