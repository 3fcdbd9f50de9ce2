"""States through the real daemon, `ledd state` and busctl."""

import json
import re
import signal
import sys
import time
from unittest.mock import ANY

import pytest

from ..live import DEMO_BOARD, LEDD, Daemon, Process, busctl, get, ledd, run, until

BOARD = f"""{DEMO_BOARD}
states:
  my-job: {{target: status, pattern: blink, color: blue}}
  boot: {{when: booting}}
"""
JOB = "/state/my_job"
JOB_OBJECT = ("org.ledd1", f"/org/ledd1{JOB}", "org.ledd1.State")


@pytest.fixture
def start(bus, tmp_path, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run"))
    return lambda board=BOARD: Daemon(tmp_path, board)


def holding(log_path):
    command = ("sh", "-c", "echo running $$; exec sleep 60")
    holder = Process(log_path, *LEDD, "state", "--session", "my-job", "--", *command)
    holder.until_logged("running")
    return holder


def test_switching_and_listing(start):
    with start():
        assert busctl("set-property", *JOB_OBJECT, "Active", "b", "true").returncode == 0
        assert get("/light/status", "Active") == "state:my-job"
        until(lambda: get("/state/boot", "Reason") == "systemd is not running")
        expected = [
            {"name": "my-job", "active": True, "reason": "switched on", "since": ANY},
            {"name": "boot", "active": False, "reason": "systemd is not running", "since": ANY},
        ]
        expected = [state | {"value": None} for state in expected]
        for command in ("state", "list"):
            assert json.loads(ledd(command, "--json").stdout)["states"] == expected
            assert re.search(r"boot +off +(\d+ s +)?systemd is not running", ledd(command).stdout)
        assert 0 <= time.time() - get(JOB, "Since") / 1e6 < 600
        assert json.loads(ledd("state", "MY_JOB", "--json").stdout) == expected[0]
        assert ledd("names", "states").stdout == "my-job\nboot\n"
        assert "still on: switched on" in ledd("state", "my-job", "off", "--by", "me").stderr
        assert ledd("state", "my-job", "OFF").returncode == 0
        assert get("/light/status", "Active") == ""
        assert "org.ledd1.Control" not in busctl("introspect", *JOB_OBJECT[:2]).stdout


def test_watch_tells_each_change(start, tmp_path):
    with start(), Process(tmp_path / "watch", *LEDD, "watch", "--session") as watch:
        watch.until_logged("not switched on")
        ledd("state", "my-job", "on", "--for", "50ms")
        watch.until_logged("was switched on for 0.05 s")


def test_what_is_refused(start):
    with start():
        for words, status, cause in [
            ("boot on", 1, "follows its 'when'"),
            ("myjob on", 1, "did you mean 'my-job'?"),
            ("my-job on --by :1.1", 1, "begins with a colon"),
            ("my-job maybe", 2, "on, off or a number"),
            ("my-job 5", 1, "has no value; say on or off"),
            ("my-job --for 3s", 2, "go with on or off"),
            ("my-job on --for 0", 2, "no time at all"),
            ("my-job on -- echo ran", 2, "NAME -- COMMAND"),
        ]:
            result = ledd("state", *words.split())
            assert (result.returncode, result.stdout, cause in result.stderr) == (status, "", True)
        assert not get(JOB, "Active")


def test_a_timed_state_outlives_the_command_and_a_crash(start):
    with start() as daemon:
        ledd("state", "my-job", "on", "--for", "1h")
        daemon.process.kill()
    with start():
        assert get(JOB, "Reason") == "switched on for 1 h"
        assert get("/light/status", "Active") == "state:my-job"


def test_commands_overlap_outlive_the_daemon_and_end_when_killed(start, tmp_path):
    with start() as daemon, holding(tmp_path / "a") as first, holding(tmp_path / "b") as second:
        assert ledd("state", "my-job", "--", "sh", "-c", "exit 7").returncode == 7
        assert get(JOB, "Reason").count("held") == 2
        daemon.process.kill()
        daemon.process.wait()
        with start():
            until(lambda: get(JOB, "Reason").count("held") == 2)
            commands = [int(holder.log.split()[-1]) for holder in (first, second)]
            first.process.kill()
            until(lambda: get(JOB, "Reason").count("held") == 1)
            assert get("/light/status", "Active") == "state:my-job"
            run("kill", "-KILL", *commands)
            assert second.process.wait() == 128 + signal.SIGKILL
            assert get("/light/status", "Active") == ""


def test_a_reload_brings_the_first_states_and_takes_the_last(start):
    with start(DEMO_BOARD) as daemon:
        assert ledd("state").stdout == "The board has no states.\n"
        for board, is_there in ((BOARD, True), (DEMO_BOARD, False)):
            daemon.board_path.write_text(board)
            assert ledd("reload").returncode == 0
            assert (ledd("state", "my-job", "on").returncode == 0) == is_there
            assert get("/light/status", "Active") == "state:my-job" * is_there
        assert "Traceback" not in daemon.log


@pytest.mark.parametrize(
    ("states", "there", "missing"),
    [
        ("", "ledd.engine", ".states"),
        ("states: {x: {}}", "ledd.states.core", "ledd.properties"),
        ("states: {x: {when: online}}", "ledd.properties", "states.files"),
    ],
)
def test_a_board_imports_only_what_it_uses(bus, tmp_path, states, there, missing):
    (path := tmp_path / "board.yaml").write_text(f"{DEMO_BOARD}\n{states}")
    command = (sys.executable, "-X", "importtime", "-m", "ledd", "run", "--session", "--simulate")
    with Process(tmp_path / "log", *command, "--config", path) as daemon:
        daemon.until_logged("ready:")
        assert (there in daemon.log, missing in daemon.log) == (True, False)
        assert not re.search(
            "daytime|offload|leds.triggers|shutdown|jeepney|strip|shapes|\\.spi", daemon.log
        )


def test_the_quick_commands_import_neither_asyncio_nor_dbus_next(start):
    command = (sys.executable, "-X", "importtime", "-m", "ledd", "--session")
    hooks = ("state my-job on", "set keys red 50%", "play keys blink", "stop keys", "dimmer 1")
    others = ("list", "state", "names tags", "set keys 0 --wait", "state my-job -- true")
    with start():
        for words in (*hooks, *others):
            result = run(*command, *words.split())
            imported = set(re.findall(r"\| +([\w.]+)$", result.stderr, re.M))
            assert (result.returncode, "jeepney" in imported) == (0, True), words
            assert not imported & {"asyncio", "dbus_next", "yaml", "logging"}, words
            assert words in others or not imported & {"json", "shutil", "subprocess"}, words


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("state boot", "follows its 'when'"),
        ("state ../x", "unknown state"),
        ("play lamp solid", "unknown light"),
        ("play status solidd", "unknown pattern"),
        ("state my-job", "has not answered"),
        ("play status solid", "has not answered"),
    ],
)
def test_no_trouble_with_the_light_keeps_a_command_from_running(start, words, cause):
    with start() as daemon:
        if cause == "has not answered":
            daemon.process.send_signal(signal.SIGSTOP)
        result = ledd(*words.split(), "--", "sh", "-c", "echo ran; exit 7")
        daemon.process.send_signal(signal.SIGCONT)
        assert (result.returncode, result.stdout, cause in result.stderr) == (7, "ran\n", True)
        until(lambda: get("/light/status", "Active") == "")


def test_off_says_what_it_silences_and_the_log_tells_the_story(start):
    with start() as daemon:
        ledd("state", "my-job", "on")
        for command in (["off"], ["stop", "status"]):
            assert "silenced the state my-job; to undo that" in ledd(*command).stderr
            assert (ledd("unsilence").stderr, get("/light/status", "Active")) == (
                "",
                "state:my-job",
            )
        assert "no state is silenced" in ledd("unsilence", "status").stderr
        lines = [line for line in daemon.log.splitlines() if "state my-job" in line]
    on, silenced = (
        f"ledd: state my-job: on (switched on{x})" for x in ("", "; silenced on status")
    )
    assert lines == [on, silenced, on, silenced, on]


def test_verbose_logs_calls_and_writes(bus, tmp_path):
    (path := tmp_path / "board.yaml").write_text(BOARD)
    command = (*LEDD, "run", "--session", "--simulate", "--verbose", "--config", path)
    with Process(tmp_path / "log", *command) as daemon:
        daemon.until_logged("ready:")
        ledd("play", "status", "solid", "--tag", "a\x1b[2J\nb", "--color", "red")
        assert re.search(
            r"call from :1\.\d+: Play\('a\\x1b\[2J\\nb', 'solid', \{color: 'red'", daemon.log
        )
        assert "write to rgb: Send(0x3e)" in daemon.log
