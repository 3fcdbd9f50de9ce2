"""Kernel triggers in a board file."""

import pytest

from ledd.board import load_board
from ledd.board.triggers import modules_needed
from ledd.errors import ConfigError
from ledd.hardware.leds import survey

from ..boards import board
from ..live import PROJECT

LIGHTS = "lights: {act: {led: ACT}, line: {gpio: A}}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("patterns: {p: {settings: {link: 1}}}", "add it, as in 'trigger: netdev'"),
        ("patterns: {p: {trigger: none}}", "'none' is no trigger"),
        ("patterns: {p: {trigger: a b}}", "cannot name a trigger"),
        ("patterns: {p: {trigger: timer, steps: [{hold: 1s}]}}", "either a trigger"),
        ("patterns: {p: {trigger: timer, settings: {brightness: 1}}}", "the LED's, not the"),
        ("patterns: {p: {trigger: timer, settings: {../../x: 1}}}", "cannot name a file"),
        ("patterns: {p: {trigger: timer, settings: {device/remove: 1}}}", "cannot name a file"),
        ("patterns: {p: {trigger: timer, settings: {delay_on: soon}}}", "not a duration"),
        ("patterns: {p: {trigger: netdev, settings: {interval: 1}}}", "outside 5ms to 10s"),
        ("states: {s: {pattern: {trigger: timer}}}", "write trigger:NAME"),
        ("states: {s: {pattern: 'trigger:timer', target: line}}", "and line is none"),
    ],
)
def test_a_mistake_names_its_cause(text, message):
    with pytest.raises(ConfigError) as raised:
        board(LIGHTS + text)
    assert [message in problem.message for problem in raised.value.problems] == [True]


@pytest.mark.parametrize("keys", ["start: {pattern: 'trigger:timer'}", "offload: true"])
def test_only_a_kernel_led_takes_these(keys):
    with pytest.raises(ConfigError, match=r"only a kernel LED|with 'led' or 'multicolor'"):
        board(f"lights: {{line: {{gpio: A, {keys}}}}}")


def test_other_lights_leave_a_states_trigger_out():
    looks = board(f"{LIGHTS}states: {{s: {{pattern: trigger:mmc0}}}}").states["s"].looks
    assert {light: look.pattern.trigger.name for light, look in looks.items()} == {"act": "mmc0"}


def test_the_gateway_example_and_what_it_needs_of_the_kernel(sysfs):
    path = str(PROJECT / "config/gateway.yaml")
    assert load_board(path).warnings == ()
    assert modules_needed(load_board(path)) == ["ledtrig-netdev", "ledtrig-pattern"]
    for led in ("green:status", "green:wan", "green:lan"):
        sysfs.add(led)
        sysfs.file(f"class/leds/{led}/trigger", "[none] pattern")
    lacking = load_board(path, None, survey.read_led, lambda _: ["eth0", "eth1"])
    assert [(w.key, "modprobe ledtrig-netdev" in w.message) for w in lacking.warnings] == [
        ("lights.wan", True),
        ("lights.lan", True),
    ]
