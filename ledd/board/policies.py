"""What a light shows at start, at exit and in suspend."""

from collections.abc import Callable, Mapping

from ledd import units
from ledd.board.model import OFF, BaseState
from ledd.board.patterns import CUE_KEYS, LOOK_KEYS, read_cue
from ledd.errors import InvalidError
from ledd.light.arbiter import Cue
from ledd.light.patterns import Pattern
from ledd.text import unknown
from ledd.yamlfile.fields import Section
from ledd.yamlfile.keys import Key, Keys

START_PRIORITY = 0
START_KEYS = {**CUE_KEYS, "timeout": Key("When the pattern ends, as in 30s.", units.lifetime_s)}


def _policy(about: str, word: str, keys: Keys | None = None) -> Key:
    """`word` leaves the light's state to itself, and reads as None."""
    return Key(about, _word_or_off(word, bool(keys)), keys, choices=(word, "off"))


def _word_or_off(word: str, or_state: bool) -> Callable[[str], BaseState | None]:
    def parse(text: str) -> BaseState | None:
        if text.strip().lower() == word:
            return None
        if text.strip().lower() in ("off", "false", "no"):
            return OFF
        advice = ", or a state such as {color: green, brightness: 0.3}" * or_state
        raise InvalidError(unknown("choice", text, (word, "off"), f"write {word} or off{advice}"))

    return parse


POLICY_KEYS = {
    "start": _policy("What shows when ledd starts. Default restore.", "restore", START_KEYS),
    "exit": _policy("What stays when ledd stops. Default off.", "keep", LOOK_KEYS),
    "suspend": _policy("What shows in suspend. Default off.", "keep"),
}


def _read_state(keys: Section) -> BaseState:
    if not keys.field.value:
        keys.field.fail("give a color, a brightness or both")
    return BaseState(keys.read("color"), keys.read("brightness", 1.0))


def read_start(light: Section, patterns: Mapping[str, Pattern]) -> BaseState | Cue | None:
    if not light["start"].is_mapping:
        word: BaseState | None = light.read("start")
        return word
    keys = light["start"].section(START_KEYS)
    if keys["pattern"]:
        return read_cue(keys, patterns, START_PRIORITY, keys.read("timeout"))
    for key in keys.keys() - LOOK_KEYS:
        keys[key].fail("this is an option of a pattern; add one, as in 'pattern: breathe'")
    return _read_state(keys)


def read_exit(light: Section) -> BaseState | None:
    if light["exit"].is_mapping:
        return _read_state(light["exit"].section(LOOK_KEYS))
    word: BaseState | None = light.read("exit", OFF)
    return word
