"""States through the real daemon, `ledd state` and busctl."""

import json
import signal
import sys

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
            {"name": "my-job", "active": True, "reason": "switched on"},
            {"name": "boot", "active": False, "reason": "systemd is not running"},
        ]
        for command in ("state", "list"):
            assert json.loads(ledd(command, "--json").stdout)["states"] == expected
            assert "boot    off  systemd is not running" in ledd(command).stdout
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
            ("boot -- echo ran", 1, "follows its 'when'"),
            ("myjob on", 1, "did you mean 'my-job'?"),
            ("../x -- echo ran", 1, "unknown state"),
            ("my-job on --by :1.1", 1, "begins with a colon"),
            ("my-job maybe", 2, "on or off"),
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
    [("", "ledd.engine", ".states"), ("states: {x: {}}", "ledd.states.core", ".watcher")],
)
def test_a_board_imports_only_what_it_uses(bus, tmp_path, states, there, missing):
    (path := tmp_path / "board.yaml").write_text(f"{DEMO_BOARD}\n{states}")
    command = (sys.executable, "-X", "importtime", "-m", "ledd", "run", "--session", "--simulate")
    with Process(tmp_path / "log", *command, "--config", path) as daemon:
        daemon.until_logged("ready:")
        assert (there in daemon.log, missing in daemon.log) == (True, False)
