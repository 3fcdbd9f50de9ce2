"""From a board file to a typed, checked topology."""

from ledd.board.drivers import read_drivers
from ledd.board.lights import LIGHT_KEYS, read_groups, read_lights
from ledd.board.model import Board
from ledd.board.patterns import PATTERN_KEYS, read_patterns
from ledd.chips import make_chip
from ledd.yamlfile.fields import Document, check_version
from ledd.yamlfile.keys import Key

TOP_KEYS = {
    "version": Key("The file's format.", str, choices=("1",)),
    "drivers": Key("The driver chips.", named=Key("A chip.")),  # whose keys depend on the chip
    "lights": Key("The lights.", named=Key("A light.", keys=LIGHT_KEYS)),
    "groups": Key("Lights that move in phase.", named=Key("A group.", each=Key("A light.", str))),
    "patterns": Key("The board's own patterns.", named=Key("A pattern.", keys=PATTERN_KEYS)),
}


def load_board(path: str, text: str | None = None) -> Board:
    """Read the file, or `text` in its place. Raises ConfigError with every mistake."""
    document = Document(path, text)
    check_version(document)
    top = document.root.section(TOP_KEYS)
    drivers = read_drivers(top["drivers"])
    patterns = read_patterns(top["patterns"])
    lights = read_lights(top["lights"], drivers, patterns)
    groups = read_groups(top["groups"], lights)
    document.finish()
    good_lights = {name: light for name, light in lights.items() if light}
    wired = {}
    for name, driver in drivers.items():
        assert driver  # or there was a mistake
        wiring = tuple(light.wiring for light in good_lights.values() if light.driver == name)
        wired[name] = driver._replace(chip=make_chip(driver.chip.setup._replace(lights=wiring)))
    return Board(wired, good_lights, groups, patterns)
