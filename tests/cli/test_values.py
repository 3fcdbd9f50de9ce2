"""Values and states' dimmers through the real daemon, the command and busctl."""

import json
import re
import signal
import subprocess
from functools import partial

import pytest

from ledd.cli.parser import parse

from ..live import DEMO_BOARD, LEDD, Daemon, busctl, get, ledd, until

BOARD = f"""{DEMO_BOARD}
states:
  signal: {{value: {{range: [-110, -60]}}, target: front, pattern: bar, color: white}}
  late: {{value: {{}}, when: {{state: job}}, show: []}}
  job: {{target: status}}
  night: {{value: {{range: [0, 10]}}, target: status, dimmer: [0, 1], priority: 150}}
"""
SIGNAL = "org.ledd1", "/org/ledd1/state/signal", "org.ledd1.State"


@pytest.fixture
def daemon(bus, tmp_path):
    with Daemon(tmp_path, BOARD) as running:
        yield running


def state(*words):
    result = ledd("state", *words, "--json")
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


@pytest.mark.parametrize("words", ["-72", "-- -72", "-72,0", "-7.2e1", "-0x48", "-72 --for 3s"])
def test_a_negative_number_is_no_option(words):
    args = parse(["state", "signal", *words.split()])
    assert (args.command, args.switch.active, args.switch.number[0]) == (None, None, "-")


@pytest.mark.parametrize("number", ["0", "5", "70%", "1.5"])
def test_any_number_may_follow_two_dashes(number):
    args = parse(["state", "signal", "--", number, "--for", "3s"])
    assert (args.command, args.switch.number, args.length) == (None, number, 3000)


def test_a_command_keeps_its_negative_arguments():
    assert parse(["state", "job", "--", "head", "-5"]).command == ["head", "-5"]
    assert parse(["state", "job", "--", "7z"]).command == ["7z"]


def test_a_commands_status_is_kept_where_the_caller_ignores_its_children(daemon):
    ignore = partial(signal.signal, signal.SIGCHLD, signal.SIG_IGN)
    command = [*LEDD, "state", "job", "--", "sh", "-c", "exit 3"]
    assert subprocess.run(command, preexec_fn=ignore).returncode == 3


def test_a_number_is_given_and_printed(daemon):
    assert state("signal")["value"] is None
    for typed, value in (("-72", -72), ("70%", -75), ("-10%", -115), ("0", 0), ("1", 1)):
        given = state("signal", typed)
        assert (given["active"], given["value"]) == (True, value)
    assert [state("job", word)["active"] for word in "10"] == [True, False]
    assert busctl("call", *SIGNAL, "SetValue", "du", "--", "-97.5", "0").returncode == 0
    for command in ("state", "list"):
        assert re.search(r"signal +on +(\d+ s +)?-97.5 ", ledd(command).stdout)
    assert "state:signal (bar, value 25%, priority 100)" in ledd("list").stdout
    assert [x["value"] for x in json.loads(ledd("list", "--json").stdout)["lights"]] == [
        0.25,
        0.25,
        None,
    ]


def test_a_bad_number_changes_nothing(daemon):
    state("signal", "-72")
    for words, status, cause in [
        ("nan", 2, "on, off or a number"),
        ("inf", 2, "on, off or a number"),
        ("7dBm", 2, "not a number such as"),
        ("1,000", 2, "two ways"),
        ("-70 --by me", 2, "--by goes with on or off"),
    ]:
        result = ledd("state", "signal", *words.split())
        assert (result.returncode, cause in result.stderr) == (status, True), words
    assert "finite" in busctl("call", *SIGNAL, "SetValue", "du", "nan", "0").stderr
    assert state("signal")["value"] == -72


def test_a_number_ends_with_its_time(daemon):
    ledd("state", "signal", "-72", "--for", "50ms")
    until(lambda: state("signal")["value"] is None)
    assert "does not show, since no number is given" in ledd("state", "signal", "on").stderr


def test_a_number_for_a_state_that_is_off_says_so(daemon):
    assert "late is off: the state job is off" in ledd("state", "late", "5").stderr


def test_a_dimmed_light_says_by_what(daemon):
    state("night", "2")
    assert "base, dimmed to 20% by state:night" in ledd("list").stdout
    state("night", "0")
    for words in ("set status red 1", "play status blink"):
        assert "since state:night dims it to 0" in ledd(*words.split()).stderr
    assert ledd("play", "status", "blink", "--priority", "200").stderr == ""


def test_a_light_that_cannot_dim_is_not_reported_as_dimmed(bus, tmp_path):
    states = "{night: {when: always, dimmer: 10%, target: all}}"
    with Daemon(tmp_path, f"lights: {{line: {{gpio: L}}, act: {{led: ACT}}}}\nstates: {states}"):
        ledd("set", "line", "1")
        assert "dimmed" not in ledd("list").stdout
        ledd("set", "act", "1")
        assert [get(f"/light/{name}", "Dimmer") for name in ("line", "act")] == [1, 0.1]


def test_a_bar_is_played_with_a_value(daemon):
    assert "as in --value 40%" in ledd("play", "front", "bar").stderr
    assert "only bar and dot" in ledd("play", "front", "blink", "--value", "1").stderr
    assert ledd("play", "front", "bar", "--value", "50%", "--color", "red").returncode == 0
    assert [get(f"/light/{name}", "Shown") for name in ("status", "keys")] == ["#ff0000", "#000000"]
