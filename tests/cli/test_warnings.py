"""What is valid but probably not meant, and commands that change nothing."""

import json
import subprocess

import pytest

from ledd.board.model import Line
from ledd.cli.parser import parse
from ledd.errors import ConfigError

from ..boards import RGB, board, one_chip
from ..live import LEDD, Daemon, Process, control, get, ledd, run, until

CHIP = "chip: cat3626, bus: 1"


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("patterns: {p: {steps: [{hold: 0.5}, {hold: 500}]}}", "steps[0].hold", "write 0.5s"),
        ("patterns: {p: {steps: [{fade: 2, hold: 2ms}]}}", "steps[0].fade", "write 2s"),
        ("groups: {all: [a]}", "groups.all", "hides the target 'all'"),
        ("groups: {a: [a]}", "groups.a", "means the light"),
    ],
)
def test_suspect_sections(text, key, fix):
    (warning,) = board(one_chip(CHIP, a="") + text).warnings
    assert (warning.line, warning.key.endswith(key), fix in warning.message) == (3, True, True)


@pytest.mark.parametrize(
    ("driver", "light", "fix"),
    [
        ("chip: cat3626, bus: {parent: 1, mux: 71, channel: 0}", "", "write 0x71"),
        (f"{CHIP}, address: 67", "", "write 0x67"),
        (f"{CHIP}, refresh: 60", "", "write 60s"),
        (f"{CHIP}, enable: EN", "exit: keep", "may revert"),
        (CHIP, "start: {pattern: blink, timeout: 300}", "write 300s"),
    ],
)
def test_suspect_keys(driver, light, fix):
    (warning,) = board(one_chip(driver, a=light)).warnings
    assert fix in warning.message


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("none", None),
        ("gpiochip0 17", Line("/dev/gpiochip0", 17)),
        ("gpiochip1:EN", Line("/dev/gpiochip1", "EN")),
        ("{chip: 0, line: 0x11}", Line("/dev/gpiochip0", 17)),
    ],
)
def test_lines_as_people_type_them(text, line):
    found = board(one_chip(f"{CHIP}, enable: {text}", a=""))
    assert (dict(found.drivers["chip"].connection.pins).get("enable"), found.warnings) == (line, ())


@pytest.mark.parametrize(
    ("driver", "light", "home"),
    [("max_current: 5mA", "", "a light"), ("", "rbias: 48k", "a driver"), ("groups: a", "", "top")],
)
def test_a_key_in_the_wrong_place_is_sent_home(driver, light, home):
    with pytest.raises(ConfigError, match=f"belongs to .*{home}"):
        board(one_chip(f"chip: ncp5623, bus: 1, {driver}", a=f"{RGB}, {light}"))


def test_warnings_reach_check_its_json_and_the_log(bus, tmp_path):
    with Daemon(tmp_path, one_chip(CHIP, all="")) as daemon:
        checked = run(*LEDD, "check", "--json", daemon.board_path)
        (warning,) = json.loads(checked.stdout)["warnings"]
        assert (checked.returncode, warning["line"], warning["key"]) == (0, 2, "lights.all")
        assert warning["message"] in checked.stderr
        assert warning["message"] in daemon.log


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("play a blink --for 10", "write 10s"),
        ("play a blink --period 2", "write 2s"),
        ("off --fade 2", "write 2s"),
        ("set a 1 --curve ease", "without --fade"),
        ("set a 1 --fade 500", None),
        ("play a blink --for 10ms --repeat forever", None),
    ],
)
def test_suspect_flags(words, warning):
    assert [warning in text for text in parse(words.split()).warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("words", "color", "level"),
    [
        ("-0.1", "", (-0.1, True, False)),
        ("255,128,0 0,5", "255,128,0", (0.5, False, False)),
        ("blue ON", "blue", (1, False, True)),
        ("off", "", (0, False, False)),
    ],
)
def test_what_set_takes(words, color, level):
    args = parse(["set", "a", *words.split()])
    assert (args.color, args.brightness) == (color, level)


def test_a_command_that_changes_nothing_says_why(daemon):
    control("/light/status", "Play", "ssa{sv}", "Blink", "blink", 0)
    for words, cause in (
        ("stop status blink", "did you mean 'Blink'"),
        ("stop keys", "keys has no requests"),
        ("play status solid --priority 1", "run: ledd stop status Blink"),
        ("set keys green", "write lime"),
        ("set keys 0", None),
        ("set keys -10%", "already 0"),
        ("set keys white", "mono"),
        ("set keys +10%", "already full"),
        ("release keys", "only a kernel LED"),
        ("dimmer +10%", "already at 100%"),
        ("dimmer 0", None),
        ("set keys 50%", "dimmer is at 0"),
        ("on panel", "dimmer is at 0"),
    ):
        result = ledd(*words.split())
        assert result.returncode == 0
        assert cause in result.stderr if cause else not result.stderr, words


def test_twenty_steps_at_once_all_count(daemon):
    control("/light/status", "Set", "sd", "", 0.1)
    command = [*LEDD, "set", "--session", "status", "+4%"]
    for press in [subprocess.Popen(command) for _ in range(20)]:
        assert press.wait() == 0
    assert get("/light/status", "Brightness") == 0.9


def test_the_switches_and_the_indicators(daemon):
    for words in ("set status orange 30%", "off", "on status", "toggle keys", "set panel on"):
        assert ledd(*words.split()).returncode == 0
    assert ledd("play", "indicators", "blink").returncode == 0
    lights = json.loads(ledd("list", "--json").stdout)["lights"]
    shown = {light["name"]: (light["brightness"], light["active"]) for light in lights}
    assert [shown[n] for n in ("status", "keys", "panel")] == [
        (0.3, "blink"),
        (1, "blink"),
        (1, ""),
    ]
    assert (ledd("stop", "all").stderr, get("/light/status", "Active")) == ("", "")
    assert get("/light/status", "Brightness") == 0.3


def test_a_commands_light_is_asked_for_again_after_a_restart(daemon, tmp_path):
    command = ("play", "--session", "keys", "solid", "--tag", "busy", "--", "sleep", "100")
    with Process(tmp_path / "log", *LEDD, *command):
        until(lambda: get("/light/keys", "Active"))
        daemon.close()
        with Daemon(tmp_path):
            assert until(lambda: get("/light/keys", "Active")) == "busy"
