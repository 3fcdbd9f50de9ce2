"""The `ledd` command."""

import json
import os
import pty
import re
import select
import shlex
import sys
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

from ledd.bus.private import child_process
from ledd.cli.commands import COMMANDS
from ledd.cli.parser import parse

from ..live import LEDD, PROJECT, TIMEOUT_S, Process, control, get, ledd, run, until


@contextmanager
def terminal(*arguments, **variables):
    """Yields a function that reads up to some text, and one that types."""
    ours, theirs = pty.openpty()
    seen = bytearray()

    def read_until(text):
        while text.encode() not in seen:
            assert select.select([ours], [], [], TIMEOUT_S)[0], seen
            seen.extend(os.read(ours, 65536))
        return seen.decode()

    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "LINES": "40"} | variables
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    try:
        with child_process([*LEDD, *arguments], env=environment, **ends):
            yield read_until, lambda text: os.write(ours, text.encode())
    finally:
        os.close(ours)
        os.close(theirs)


def base(light):
    return get(f"/light/{light}", "Color"), get(f"/light/{light}", "Brightness")


def test_set_takes_colors_and_absolute_and_relative_brightness(daemon):
    for words, expected in [
        ("status 000080", ("#000080", 1)),
        ("Status 30%", ("#000080", 0.3)),
        ("status 40%", ("#000080", 0.4)),
        ("status red", ("#ff0000", 0.4)),
        ("status +10%", ("#ff0000", 0.5)),
        ("rgb 10%-", ("#ff0000", 0.4)),
        ("status -15%", ("#ff0000", 0.25)),
        ("front blue +20%", ("#0000ff", 0.45)),
        ("all --fade 200ms +90% --wait", ("#0000ff", 1)),
    ]:
        result = ledd("set", *words.split())
        assert (result.returncode, result.stderr, base("status")) == (0, "", expected)
    assert (base("panel")[1], get("/light/status", "Fading")) == (0.9, False)
    ledd("dimmer", "25%-")
    assert ledd("dimmer").stdout == "75%\n"
    ledd("off")
    assert base("panel")[1] == 0


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("set statsu red", 1, "did you mean 'status'?"),
        ("set status ornage", 1, "did you mean 'orange'?"),
        ("play status breath", 1, "did you mean 'breathe'?"),
        ("play status breath -- true", 0, "did you mean 'breathe'?"),
        ("set status 40", 2, "did you mean 40%?"),
        ("set status", 2, "needs quotes"),
        ("set status red --fade soon", 2, "such as 500ms"),
        ("lsit", 2, "did you mean 'list'?"),
        ("off \x1b[2J", 1, r"'\x1b[2J'"),
    ],
)
def test_slips_get_advice(daemon, words, status, message):
    result = ledd(*words.split())
    assert result.returncode == status
    assert message in result.stderr


def test_a_missing_daemon_gets_its_command(bus):
    assert "start it with: ledd run --session" in ledd("list").stderr
    on_system_bus = run(*LEDD, "list")
    assert on_system_bus.returncode == 1
    assert re.search("sudo systemctl .* ledd", on_system_bus.stderr)
    assert ledd("play", "status", "blink", "--", "sh", "-c", "exit 3").returncode == 3


def test_play_stop_and_wait(daemon):
    ledd("play", "status", "blink", "--priority", "7")
    ledd("play", "front", "0 500 255 500", "--tag", "wave")
    assert get("/light/status", "Requests") == [
        ["wave", "0 500 255 500", 100],
        ["blink", "blink", 7],
    ]
    assert "'wave' still shows on status" in ledd("set", "status", "red").stderr
    ledd("stop", "all", "wave")
    assert ledd("play", "status", "solid", "--for", "200ms", "--wait").returncode == 0
    assert get("/light/status", "Active") == "blink"


def test_play_around_a_command(daemon, tmp_path):
    listing = f"{shlex.join(LEDD)} list --session; exit 7"
    result = ledd("play", "keys", "heartbeat", "--tag", "busy", "--", "sh", "-c", listing)
    assert (result.returncode, "busy (heartbeat" in result.stdout) == (7, True)
    assert get("/light/keys", "Active") == ""
    assert ledd("play", "keys", "solid", "--", "no-such-program").returncode == 127
    command = ("play", "--session", "keys", "solid", "--", "sh", "-c", "echo up; exec sleep 60")
    with Process(tmp_path / "log", *LEDD, *command) as player:
        player.until_logged("up")
    assert player.process.returncode == 143


def test_list_json_keeps_its_shape(daemon):
    control("/light/keys", "Play", "ssa{sv}", "t", "solid", 0)
    state = json.loads(ledd("list", "--json").stdout)
    assert list(state) == ["version", "dimmer", "patterns", "lights", "groups", "drivers", "states"]
    assert state["lights"][1] == {
        **{"name": "keys", "driver": "pump", "kind": "mono", "color": "#ffffff", "brightness": 0},
        **{"fading": False, "active": "t", "channels": ["A1", "A2"], "currents_ma": [15, 15]},
        **{"requests": [{"tag": "t", "pattern": "solid", "priority": 100}]},
        **{"full_scale_ma": 15, "shown": "#ffffff", "role": "indicator", "released": False},
        "pixels": [],
        **{"value": None, "dimmer": 1.0, "trigger_error": "", "warning": ""},
    }
    assert state["groups"] == [{"name": "front", "lights": ["status", "keys"]}]
    assert state["drivers"][0] == {
        **{"name": "rgb", "chip": "ncp5623", "location": "/dev/i2c-1 address 0x38"},
        **{"lights": ["status"], "online": True, "last_error": "", "writes": 4, "errors": 0},
    }


def test_color_goes_only_to_a_terminal_that_wants_it_and_tags_stay_text(daemon):
    control("/light/status", "Play", "ssa{sv}", "\x1b[2J\n", "solid", 1, "color", "s", "red")
    piped = ledd("list").stdout
    assert "\x1b" not in piped
    assert r"\x1b[2J\n (solid" in piped
    with terminal("list", "--session") as (read_until, _):
        assert "\x1b[48;2;255;0;0m" in read_until("Patterns")
    with terminal("list", "--session", NO_COLOR="1") as (read_until, _):
        assert "\x1b" not in read_until("Patterns")


def test_watch_shows_the_request_and_why(daemon, tmp_path):
    with (
        terminal("watch", "--session") as (read_until, _),
        Process(tmp_path / "log", *LEDD, "watch", "--session") as piped,
    ):
        read_until("panel")
        ledd("play", "status", "solid", "--tag", "low", "--priority", "5")
        ledd("play", "status", "solid", "--tag", "top", "--color", "lime")
        read_until("top (solid, priority 100) over low (5)")
        read_until("\x1b[48;2;0;255;0m")
        piped.until_logged("0.00 30.00  0.00  top")
        assert "\x1b" not in piped.log
        daemon.close()
        read_until("Waiting: ledd is not running")


def test_identify_lights_each_channel_and_writes_the_wiring(daemon):
    with terminal("identify", "--session", "status") as (read_until, type_in):
        for channel, currents_ma, answer in (
            ("LED3", [6, 0, 0], "b"),
            ("LED2", [0, 6, 0], "red"),
            ("LED1", [0, 0, 6], "G"),
        ):
            read_until(f"{channel} is lit")
            assert get("/light/status", "Currents") == pytest.approx(currents_ma)
            type_in(f"{answer}\n")
        assert "red: LED2\r\n    green: LED1" in read_until("blue: LED3")
    until(lambda: get("/light/status", "Currents") == [0, 0, 0])
    assert ledd("identify", "--for", "10ms").stdout.count("is lit") == 6


def test_check_prints_the_topology_or_the_mistakes(tmp_path):
    board = PROJECT / "config/rak14001.yaml"
    assert "red LED3, green LED2, blue LED1; full scale 15 mA" in run(*LEDD, "check", board).stdout
    assert (
        json.loads(run(*LEDD, "check", board, "--json").stdout)["lights"][0]["full_scale_ma"] == 15
    )
    (tmp_path / "b.yaml").write_text("drivers:\n  a: {chip: cat3626}\n")
    result = run(*LEDD, "check", "b.yaml", "--json", cwd=tmp_path)
    (error,) = json.loads(result.stdout)["errors"]
    assert result.returncode == 1
    assert (error["file"], error["line"], error["key"]) == ("b.yaml", 2, "drivers.a.bus")


@pytest.mark.parametrize(
    ("words", "lines"), [("", 3), ("mail", 2), ("--light keys --curve ease-in", 2), ("rainbow", 2)]
)
def test_preview_draws_asked_and_delivered(words, lines):
    svg = ElementTree.fromstring(run(*LEDD, "preview", *words.split()).stdout)
    plots = [line.get("points").split() for line in svg.findall("{*}polyline")]
    assert len(plots) == lines
    assert all(len({point.split(",")[1] for point in plot}) > 10 for plot in plots)


def test_the_readmes_plot_is_what_preview_draws():
    assert run(*LEDD, "preview").stdout == (PROJECT / "docs/fade.svg").read_text()


def test_the_demos_busctl_line_works_while_it_shows_the_lights(bus):
    with terminal("demo") as (read_until, _):
        (line,) = re.findall(r"busctl .*ease-in-out", read_until("Your turn"))
        assert run("sh", "-c", line).returncode == 0
        assert "\x1b[48;2;" in read_until("#ffa500")


@pytest.mark.parametrize("name", [name for name in COMMANDS if COMMANDS[name].examples])
def test_help_has_examples_that_parse(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        parse([name, "--help"])
    examples = re.findall(r"^  ledd (.*)", capsys.readouterr().out, re.M)
    assert {parse(shlex.split(example)).handler for example in examples} == {COMMANDS[name].handler}


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("ledd pl", "play"),
        ("ledd set --session --fade 1s p", "panel pump"),
        ("ledd play --session status ma", "mail"),
        ("ledd set --session status navaj", "navajowhite"),
        ("ledd set --curve ease-in-", "ease-in-out"),
        ("ledd play --pri", "--priority"),
        ("ledd stop --session all ''", r"\$\(false\)"),
    ],
)
def test_bash_completion(daemon, line, offers):
    control("/light/keys", "Play", "ssa{sv}", "$(false)", "solid", 0)
    script = f"""
        ledd() {{ {shlex.quote(sys.executable)} -m ledd "$@"; }}
        source config/ledd.bash
        COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        _ledd; echo "${{COMPREPLY[@]}}"
    """
    assert run("bash", "-c", script, cwd=PROJECT).stdout.strip() == offers
