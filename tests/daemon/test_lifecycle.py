"""The daemon as a process: start, signals, saved state and systemd's protocol."""

import json
import os
import random
import signal
import socket
import time
from importlib.util import find_spec

import pytest

from ..live import DEMO_BOARD, TIMEOUT_S, Daemon, busctl, control, get, has_owner, ledd, until


def test_state_survives_sigkill_and_a_stop(bus, tmp_path):
    with Daemon(tmp_path) as daemon:
        control("/light/status", "Set", "sd", "lime", 1)
        busctl("set-property", "org.ledd1", "/org/ledd1", "org.ledd1.Manager", "Dimmer", "d", 0.5)
        until(lambda: daemon.state_path.exists() and "0.5" in daemon.state_path.read_text())
        daemon.process.kill()
    until(lambda: not has_owner("org.ledd1"))
    with Daemon(tmp_path) as daemon:
        assert get("/light/status", "Currents") == pytest.approx([0, 5.53, 0], abs=0.1)
        control("/light/keys", "Set", "sd", "", 0.25)
    assert daemon.process.returncode == 0
    assert json.loads(daemon.state_path.read_text())["lights"]["keys"]["brightness"] == 0.25


def test_ctrl_c_stops_it_as_cleanly_as_sigterm(daemon):
    control("/light/keys", "Set", "sd", "", 0.25)
    daemon.process.send_signal(signal.SIGINT)
    assert daemon.process.wait(TIMEOUT_S) == 0
    assert json.loads(daemon.state_path.read_text())["lights"]["keys"]["brightness"] == 0.25


def test_a_kill_while_saving_leaves_a_whole_file(bus, tmp_path):
    rng, brightness = random.Random(1), {0}
    for attempt in range(1, 7):
        with Daemon(tmp_path) as daemon:
            assert "damaged" not in daemon.log
            assert get("/light/keys", "Brightness") in brightness
            control("/light/keys", "Set", "sd", "", attempt / 10)
            brightness.add(attempt / 10)
            daemon.process.terminate()  # which saves at once
            time.sleep(rng.random() * 0.003)
            daemon.process.kill()
        until(lambda: not has_owner("org.ledd1"))


def test_a_state_folder_that_cannot_be_written_does_not_stop_the_lights(bus, tmp_path):
    (tmp_path / "state").write_text("a file in the way")
    with Daemon(tmp_path) as daemon:
        control("/light/keys", "Set", "sd", "", 1)
        daemon.until_logged("cannot save state")
        assert get("/light/keys", "Currents") == [15, 15]


def test_sighup_reloads_and_a_bad_file_says_why(daemon):
    daemon.board_path.write_text(DEMO_BOARD.replace("15mA", "10mA"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.until_logged("reloaded")
    daemon.board_path.write_text(DEMO_BOARD.replace("15mA", "15 V"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.until_logged("lights.keys.max_current: '15 V' is not a current")
    assert get("/light/keys", "FullScale") == 10


def test_a_second_daemon_refuses(daemon, tmp_path):
    second = ledd("run", "--simulate", "--config", daemon.board_path)
    assert (second.returncode, "another ledd is running" in second.stderr) == (1, True)
    assert get("", "Dimmer") == 1


def test_a_bad_board_stops_it_before_the_bus(bus, tmp_path):
    (tmp_path / "b.yaml").write_text(DEMO_BOARD.replace("LED3", "LED9"))
    result = ledd("run", "--simulate", "--config", tmp_path / "b.yaml")
    assert result.returncode == 1
    assert "b.yaml:8: lights.status.red" in result.stderr


def test_losing_the_bus_saves_and_fails_so_that_systemd_restarts_it(bus, daemon):
    control("/light/keys", "Set", "sd", "", 1)
    bus.process.terminate()
    assert daemon.process.wait(TIMEOUT_S) == 1
    assert daemon.log.splitlines()[1:] == ["ledd: lost the connection to the bus"]
    assert json.loads(daemon.state_path.read_text())["lights"]["keys"]["brightness"] == 1


def test_missing_hardware_is_offline_with_the_cause(bus, tmp_path):
    board = f"""
    drivers:
      a: {{chip: ncp5623, bus: {tmp_path}/i2c-9}}
      b: {{chip: ncp5008, mode: local, cs: {{chip: {tmp_path}/gpiochip9, line: 1}}}}
    lights: {{a: {{driver: a}}}}
    """
    with Daemon(tmp_path, board, simulate=False):
        assert "i2c-9 does not exist" in until(lambda: get("/driver/a", "LastError"))
        cause = "gpiochip9 does not exist" if find_spec("gpiod") else "need gpiod 2.x"
        assert cause in until(lambda: get("/driver/b", "LastError"))
        assert "offline" in control("/light/a", "Set", "sd", "", 1).stderr
        assert get("/light/a", "Brightness") == 1


def test_systemd_hears_ready_status_watchdog_and_stopping(bus, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(TIMEOUT_S)
        variables = {"NOTIFY_SOCKET": str(tmp_path / "notify"), "WATCHDOG_USEC": "400000"}
        with Daemon(tmp_path, env=os.environ | variables):
            assert systemd.recv(999) == b"READY=1\nSTATUS=3 lights on 3 drivers"
            assert has_owner("org.ledd1")
            assert [systemd.recv(999) for _ in range(2)] == [b"WATCHDOG=1"] * 2
        assert until(lambda: systemd.recv(999) == b"STOPPING=1")
