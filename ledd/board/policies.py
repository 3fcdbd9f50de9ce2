"""What a light shows at start, at exit and in suspend."""

from collections.abc import Mapping
from typing import Any

from ledd.board.model import CONTINUE, OFF, Absence, BaseState
from ledd.board.patterns import CUE_KEYS, LOOK_KEYS, read_cue
from ledd.errors import InvalidError
from ledd.light.arbiter import Cue
from ledd.light.motion import KERNEL, Kernel
from ledd.light.patterns import Pattern
from ledd.light.triggers import needs_kernel_led
from ledd.text import unknown
from ledd.yamlfile.fields import Section
from ledd.yamlfile.keys import Key, Keys

START_PRIORITY = 0
START_KEYS = CUE_KEYS


def _policy(about: str, words: Mapping[str, Absence], keys: Keys | None = None) -> Key:
    """`words` are those besides off and kernel."""
    meanings = {**words, "kernel": KERNEL, **dict.fromkeys(("off", "false", "no"), OFF)}

    def parse(text: str) -> Absence:
        if text.strip().lower() in meanings:
            return meanings[text.strip().lower()]
        advice = f"write {', '.join(words)} or off, or for a kernel LED kernel"
        advice += ", or a state such as {color: green, brightness: 0.3}" * bool(keys)
        raise InvalidError(unknown("choice", text, (*words, "off", "kernel"), advice))

    return Key(about, parse, keys, choices=(*words, "off", "kernel"))


_ABSENCES: Mapping[str, Absence] = {"keep": None, "continue": CONTINUE}
POLICY_KEYS = {
    "start": _policy(
        "What shows when ledd starts. Default restore.", {"restore": None}, START_KEYS
    ),
    "exit": _policy("What stays when ledd stops. Default off, or kernel.", _ABSENCES, LOOK_KEYS),
    "suspend": _policy("What shows in suspend. Default off, or kernel.", _ABSENCES),
}


def _read_state(keys: Section) -> BaseState:
    if not keys.field.value:
        keys.field.fail("give a color, a brightness or both")
    return BaseState(keys.read("color"), keys.read("brightness", 1.0))


def _read_word(light: Section, key: str, default: Absence, borrowed: bool) -> Any:
    word = light.read(key, default)
    if word is KERNEL and not borrowed:
        light[key].fail("only a light with 'led' or 'multicolor' can go back to the kernel")
    return word


def read_start(
    light: Section, patterns: Mapping[str, Pattern], borrowed: bool
) -> BaseState | Cue | Kernel | None:
    if not light["start"].is_mapping:
        word: BaseState | Kernel | None = _read_word(light, "start", None, borrowed)
        return word
    keys = light["start"].section(START_KEYS)
    if keys["pattern"]:
        cue = read_cue(keys, patterns, START_PRIORITY)
        if cue.pattern.trigger and not borrowed:
            keys["pattern"].fail(needs_kernel_led(cue.pattern.trigger, ["this light"]))
        return cue
    for key in keys.keys() - LOOK_KEYS:
        keys[key].fail("this is an option of a pattern; add one, as in 'pattern: breathe'")
    return _read_state(keys)


def read_absence(light: Section, key: str, borrowed: bool) -> Absence:
    """`exit` or `suspend`."""
    if light[key].is_mapping and POLICY_KEYS[key].keys:
        return _read_state(light[key].section(LOOK_KEYS))
    word: Absence = _read_word(light, key, KERNEL if borrowed else OFF, borrowed)
    return word
