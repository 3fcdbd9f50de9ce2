"""What a light shows at start, at exit and in suspend."""

from collections.abc import Mapping
from typing import Any

from ledd.board.model import CONTINUE, OFF, BaseState, Policy
from ledd.board.patterns import LOOK_KEYS, SHADE_KEYS, read_look
from ledd.errors import InvalidError
from ledd.light.arbiter import Look
from ledd.light.motion import KERNEL, Kernel
from ledd.light.patterns import Pattern
from ledd.light.triggers import needs_kernel_led
from ledd.text import unknown
from ledd.yamlfile.fields import Section
from ledd.yamlfile.keys import Key, Keys

START_PRIORITY = 0


def _policy(about: str, words: Mapping[str, Policy], keys: Keys | None = None) -> Key:
    """`words` are those besides off and kernel."""
    meanings = {**words, "kernel": KERNEL, **dict.fromkeys(("off", "false", "no"), OFF)}

    def parse(text: str) -> Policy:
        if text.strip().lower() in meanings:
            return meanings[text.strip().lower()]
        advice = f"write {', '.join(words)} or off, or for a kernel LED kernel"
        advice += ", or a state such as {color: green, brightness: 0.3}" * bool(keys)
        raise InvalidError(unknown("choice", text, (*words, "off", "kernel"), advice))

    return Key(about, parse, keys, choices=(*words, "off", "kernel"))


_WITHOUT_LEDD: Mapping[str, Policy] = {"keep": None, "continue": CONTINUE}
POLICY_KEYS = {
    "start": _policy("What shows when ledd starts. Default restore.", {"restore": None}, LOOK_KEYS),
    "exit": _policy(
        "What stays when ledd stops. Default off, or kernel.", _WITHOUT_LEDD, SHADE_KEYS
    ),
    "suspend": _policy("What shows in suspend. Default off, or kernel.", _WITHOUT_LEDD),
}


def _read_state(keys: Section) -> BaseState:
    if not keys.field.value:
        keys.field.fail("give a color, a brightness or both")
    return BaseState(keys.read("color"), keys.read("brightness", 1.0))


def _read_word(light: Section, key: str, default: Policy, borrowed: bool) -> Any:
    word = light.read(key, default)
    if word is KERNEL and not borrowed:
        light[key].fail("only a light with 'led' or 'multicolor' can go back to the kernel")
    return word


def read_start(
    light: Section, patterns: Mapping[str, Pattern], borrowed: bool
) -> BaseState | Look | Kernel | None:
    if not light["start"].is_mapping:
        word: BaseState | Kernel | None = _read_word(light, "start", None, borrowed)
        return word
    keys = light["start"].section(LOOK_KEYS)
    if keys["pattern"]:
        look = read_look(keys, patterns, START_PRIORITY)
        if look.pattern.trigger and not borrowed:
            keys["pattern"].fail(needs_kernel_led(look.pattern.trigger, ["this light"]))
        if look.follows_value:
            keys.field.fail("this follows a value, which only a state has; move it under 'states'")
        return look
    for key in keys.keys() - SHADE_KEYS:
        keys[key].fail("this is an option of a pattern; add one, as in 'pattern: breathe'")
    return _read_state(keys)


def read_policy(light: Section, key: str, borrowed: bool) -> Policy:
    """`exit` or `suspend`."""
    if light[key].is_mapping and POLICY_KEYS[key].keys:
        return _read_state(light[key].section(SHADE_KEYS))
    word: Policy = _read_word(light, key, KERNEL if borrowed else OFF, borrowed)
    return word
