"""What a light shows at start, at exit and in suspend."""

from collections.abc import Mapping

from ledd import units
from ledd.board.model import OFF, BaseState
from ledd.board.patterns import CUE_KEYS, LOOK_KEYS, read_cue
from ledd.errors import InvalidError
from ledd.light.arbiter import Cue
from ledd.light.motion import KERNEL, Kernel
from ledd.light.patterns import Pattern
from ledd.text import unknown
from ledd.yamlfile.fields import Section
from ledd.yamlfile.keys import Key, Keys

START_PRIORITY = 0
START_KEYS = {**CUE_KEYS, "timeout": Key("When the pattern ends, as in 30s.", units.lifetime_s)}


def _policy(about: str, word: str, keys: Keys | None = None) -> Key:
    """`word` leaves the light's state to itself, and reads as None."""

    def parse(text: str) -> BaseState | Kernel | None:
        meanings: dict[str, BaseState | Kernel | None] = {word: None, "kernel": KERNEL}
        meanings |= dict.fromkeys(("off", "false", "no"), OFF)
        if text.strip().lower() in meanings:
            return meanings[text.strip().lower()]
        advice = f"write {word} or off, or for a kernel LED kernel"
        advice += ", or a state such as {color: green, brightness: 0.3}" * bool(keys)
        raise InvalidError(unknown("choice", text, (word, "off", "kernel"), advice))

    return Key(about, parse, keys, choices=(word, "off", "kernel"))


POLICY_KEYS = {
    "start": _policy("What shows when ledd starts. Default restore.", "restore", START_KEYS),
    "exit": _policy("What stays when ledd stops. Default off, or kernel.", "keep", LOOK_KEYS),
    "suspend": _policy("What shows in suspend. Default off, or kernel.", "keep"),
}


def _read_state(keys: Section) -> BaseState:
    if not keys.field.value:
        keys.field.fail("give a color, a brightness or both")
    return BaseState(keys.read("color"), keys.read("brightness", 1.0))


def _read_word(
    light: Section, key: str, default: BaseState | Kernel | None, borrowed: bool
) -> BaseState | Kernel | None:
    word: BaseState | Kernel | None = light.read(key, default)
    if word is KERNEL and not borrowed:
        light[key].fail("only a light with 'led' or 'multicolor' can go back to the kernel")
    return word


def read_start(
    light: Section, patterns: Mapping[str, Pattern], borrowed: bool
) -> BaseState | Cue | Kernel | None:
    if not light["start"].is_mapping:
        return _read_word(light, "start", None, borrowed)
    keys = light["start"].section(START_KEYS)
    if keys["pattern"]:
        return read_cue(keys, patterns, START_PRIORITY, keys.read("timeout"))
    for key in keys.keys() - LOOK_KEYS:
        keys[key].fail("this is an option of a pattern; add one, as in 'pattern: breathe'")
    return _read_state(keys)


def read_absence(light: Section, key: str, borrowed: bool) -> BaseState | Kernel | None:
    """`exit` or `suspend`."""
    if light[key].is_mapping and POLICY_KEYS[key].keys:
        return _read_state(light[key].section(LOOK_KEYS))
    return _read_word(light, key, KERNEL if borrowed else OFF, borrowed)
