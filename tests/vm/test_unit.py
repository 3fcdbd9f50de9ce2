"""ledd under systemd: the sandbox, the watchdog, stop, reload and restart."""

import re

import pytest

from .boards import REWRITE_RED, SHUT_DOWN, WAKE_RED, rgb, two_buses
from .installation import CHECKOUT, MEMBER
from .service import BOARD_FILE, ERROR, INFO, STATE_FILE, until

HOOK = "ledd-failure@.service"


@pytest.fixture
def hook(guest, undo):
    guest.write(f"/run/systemd/system/{HOOK}", (CHECKOUT / "config/hooks" / HOOK).read_text())
    undo(f"rm /run/systemd/system/{HOOK}")


def test_exposure_is_low(guest):
    verdict = guest.run("systemd-analyze security ledd").stdout.splitlines()[-1]
    print(verdict)
    assert float(re.search(r"ledd.service: (\d+\.\d)", verdict)[1]) <= 1.0


def test_systemd_finds_nothing_wrong_with_the_units(guest, hook):
    system = guest.run(
        "systemd-analyze verify ledd{,-files}.service ledd-{failure,prepare,state}@some.service"
    )
    user = guest.run("XDG_RUNTIME_DIR=~ systemd-analyze --user verify ledd-notify.service", MEMBER)
    assert system.stdout + system.stderr + user.stdout + user.stderr == ""


def test_the_failure_hook_blinks(guest, ledd, hook):
    ledd.start(rgb())
    guest.run("systemd-run --unit doomed -p OnFailure=ledd-failure@doomed.service false")
    until(
        lambda: ledd.get("light/status", "Requests"),
        lambda requests: requests == [["failed-doomed", "blink", 200]],
    )


def test_the_user_unit_starts_in_a_session(guest, ledd, undo):
    undo(f"systemctl stop user@$(id -u {MEMBER})")
    guest.run(f"systemctl start user@$(id -u {MEMBER})")
    guest.run("XDG_RUNTIME_DIR=/run/user/$UID systemctl --user enable --now ledd-notify", MEMBER)
    until(lambda: ledd.log("ledd-notify") == [(INFO, "watching for notifications")])


def test_the_watchdog_spares_a_healthy_daemon_and_restarts_a_hung_one(guest, ledd, trace):
    # A stopped process would sit on the watchdog's SIGABRT until this timeout.
    ledd.override("WatchdogSec=6", "TimeoutAbortSec=1")
    ledd.start(rgb(light="start: {color: red, brightness: 1}"))
    guest.run("sleep 8")
    assert ledd.unit("NRestarts") == "0"
    trace.clear()
    guest.run(f"kill -STOP {ledd.unit('MainPID')}")
    ledd.wait_for_restart()
    until(trace.sent, lambda sent: sent == REWRITE_RED)
    assert "ledd.service: Failed with result 'watchdog'." in [
        line.text for line in ledd.log("systemd")
    ]


def test_stop_applies_each_exit_policy(ledd, trace, bus_a, bus_b):
    ledd.start(two_buses("exit: keep"))
    assert ledd.unit("StatusText") == "2 lights on 2 drivers"
    ledd.call("", "org.ledd1.Control Set sd red 1")
    trace.clear()
    ledd.stop()
    assert (trace.sent(bus_a), trace.sent(bus_b)) == (SHUT_DOWN, [])
    assert (ledd.unit("Result"), ledd.unit("ExecMainStatus")) == ("success", "0")
    assert ledd.log() == [(INFO, "ready: 2 lights on 2 drivers")]


def test_reload_leaves_unchanged_chips_alone(ledd, trace, bus_a, bus_b):
    ledd.start(rgb())
    ledd.set("status", "red", 1)
    trace.clear()
    ledd.reload(two_buses("start: {color: red, brightness: 1}"))
    ledd.wait_online("far")
    assert (trace.sent(bus_a), trace.sent(bus_b)) == ([], REWRITE_RED)
    until(lambda: ledd.unit("StatusText"), lambda text: text == "2 lights on 2 drivers")


def test_reload_of_a_bad_board_fails_and_the_old_one_runs(ledd, trace):
    ledd.start(rgb())
    ledd.wait_online("rgb")
    pid = ledd.unit("MainPID")
    trace.clear()
    assert ledd.reload(rgb().replace("ncp5623", "ncp5632"), check=False).status == 1
    ledd.set("status", "red", 1)
    assert trace.sent() == WAKE_RED
    assert ledd.unit("MainPID") == pid
    assert ledd.unit("StatusText").endswith("the last reload failed")
    assert [line for line in ledd.log() if line.priority == ERROR and "ncp5632" in line.text]


def test_a_bad_board_fails_once_and_commands_say_where_to_look(guest, ledd):
    guest.write(BOARD_FILE, rgb().replace("ncp5623", "ncp5632"))
    assert guest.run("ledd run", check=False).status == 1
    for _ in range(2):  # the first starts it
        result = guest.run("ledd list", check=False, timeout_s=20)
        assert (result.status, "its board file has a mistake" in result.stderr) == (1, True)
    guest.run("sleep 2")
    assert (ledd.unit("ActiveState"), ledd.unit("NRestarts")) == ("failed", "0")
    assert [line.priority for line in ledd.log() if "ncp5632" in line.text] == [ERROR]
    guest.write(BOARD_FILE, rgb())
    assert "status" in guest.run("systemctl restart ledd && ledd list").stdout


def test_no_target_waits_for_it(guest, ledd, undo):
    undo("systemctl disable ledd")
    guest.run("systemctl enable ledd")
    assert [u for u in ledd.unit("Before").split() if u.endswith(".target")] == ["shutdown.target"]


def test_state_survives_sigkill(guest, ledd, trace):
    ledd.start(rgb())
    ledd.set("status", "red", 1)
    guest.wait_for(f"grep ff0000 {STATE_FILE}")
    trace.clear()
    guest.run(f"kill -KILL {ledd.unit('MainPID')}")
    ledd.wait_for_restart()
    until(trace.sent, lambda sent: sent == REWRITE_RED)


def test_a_second_daemon_refuses_before_it_touches_hardware(guest, ledd, trace):
    ledd.start(rgb())
    ledd.set("status", "red", 1)
    trace.clear()
    second = guest.run("ledd run", check=False)
    assert second.status == 1
    assert "another ledd is running" in second.stderr
    assert trace.read() == []
