"""The bus policy, activation and load, on dbus-daemon and on dbus-broker."""

import pytest

from .boards import BUS_A, REWRITE_RED, SHUT_DOWN, WAKE_RED, rgb
from .devices import Adapter
from .guest import Guest
from .installation import MEMBER, STRANGER, install
from .service import ERROR, Service, object_path, until
from .trace import Trace

DENIED = "org.freedesktop.DBus.Error.AccessDenied"
PROPERTIES = "org.freedesktop.DBus.Properties"
STATUS = object_path("light/status")

READS = [
    ("", "org.freedesktop.DBus.ObjectManager GetManagedObjects"),
    ("", "org.freedesktop.DBus.Introspectable Introspect"),
    ("", "org.freedesktop.DBus.Peer Ping"),
    ("driver/rgb", f"{PROPERTIES} GetAll s org.ledd1.Driver"),
    ("light/status", f"{PROPERTIES} Get ss org.ledd1.Light Color"),
]
CONTROLS = [
    ("light/status", "org.ledd1.Control Set sd red 1"),
    ("light/status", "org.ledd1.Control Fade sdus blue 1 0 linear"),
    ("light/status", "org.ledd1.Control Play 'ssa{sv}' tag solid 0"),
    ("light/status", "org.ledd1.Control Stop s tag"),
    ("light/status", f"{PROPERTIES} Set ssv org.ledd1.Light Brightness d 0.5"),
    ("driver/rgb", "org.ledd1.Driver Identify su LED1 0"),
    ("", f"{PROPERTIES} Set ssv org.ledd1.Manager Dimmer d 1"),
    ("", "org.ledd1.Control Off"),
]
ADMINISTRATION = [("", "org.ledd1.Manager Reload"), ("driver/rgb", "org.ledd1.Driver Reset")]


@pytest.fixture(scope="module", params=["dbus-daemon", "dbus-broker"])
def bus_guest(request, guest, wheels):
    if request.param == "dbus-daemon":
        guest.run("pgrep -x dbus-daemon")
        yield guest
    else:
        with Guest(broker=True) as second:
            second.run("pgrep -x dbus-broker && ! pgrep -x dbus-daemon")
            Adapter(second)
            install(second, wheels)
            yield second


@pytest.fixture(scope="module")
def running(bus_guest):
    service = Service(bus_guest)
    service.start(rgb(BUS_A))
    yield service
    service.discard()


@pytest.fixture
def ledd(running):
    """Starting takes seconds, so these tests share a daemon."""
    running.guest.run("systemctl start ledd")
    running.wait_online("rgb")
    running.control("status", "Off")
    running.clear_log()
    return running


@pytest.fixture
def trace(ledd):
    with Trace(ledd.guest) as trace:
        yield trace


@pytest.mark.parametrize(
    ("user", "allowed"),
    [
        ("root", READS + CONTROLS + ADMINISTRATION),
        (MEMBER, READS + CONTROLS),
        (STRANGER, READS),
    ],
    ids=["root", "member", "stranger"],
)
def test_who_may_call_what(ledd, trace, user, allowed):
    for call in READS + CONTROLS + ADMINISTRATION:
        result = ledd.call(*call, user=user, check=False)
        assert result.stderr == ("" if call in allowed else "Call failed: Access denied\n"), call
    assert bool(trace.sent()) == (user != STRANGER)


def test_a_call_without_an_interface_gains_nothing(ledd):
    calls = [
        (object_path(""), None, "Reload", "", []),
        (object_path("driver/rgb"), None, "Reset", "", []),
        (STATUS, None, "Set", "sd", ["red", 1.0]),
    ]
    for user in (STRANGER, MEMBER):
        assert [error for _, error in ledd.pipeline(calls, user)] == [DENIED] * 3
    assert [error for _, error in ledd.pipeline(calls)] == [None] * 3


def test_the_command_tells_a_denied_user_what_to_do(ledd, trace):
    denied = ledd.guest.run("ledd set status red 1", STRANGER, check=False)
    assert denied.status == 1
    assert f"sudo usermod -aG ledd {STRANGER}" in denied.stderr
    assert "sudo systemctl reload ledd" in ledd.guest.run("ledd reload", MEMBER, False).stderr
    ledd.guest.run("ledd set status red 1", MEMBER)
    assert trace.sent() == WAKE_RED


def test_a_burst_is_answered_in_full_and_the_last_call_shows(ledd, trace):
    calls = [(STATUS, "org.ledd1.Control", "Set", "sd", ["red", n / 500]) for n in range(1, 501)]
    assert sorted(ledd.pipeline(calls, MEMBER)) == [[index, None] for index in range(500)]
    sent = trace.sent()
    assert [byte for byte in sent if "20" <= byte <= "3f"][-1] == "3e"
    assert [byte for byte in sent if "80" <= byte <= "9f"][-1] == "9f"
    assert ledd.log() == []


def test_a_bound_request_ends_with_its_caller(ledd, trace):
    command = "ledd play status solid --color red --tag job -- sleep 600 & echo $$"
    group = int(ledd.guest.run(command, MEMBER).stdout)
    until(trace.sent, lambda sent: sent == WAKE_RED)
    assert ledd.get("light/status", "Active") == "job"
    ledd.guest.run(f"kill -KILL -- -{group}")
    until(trace.sent, lambda sent: sent == WAKE_RED + SHUT_DOWN)

    ledd.control("status", "Play 'ssa{sv}' stays solid 0", user=MEMBER)
    ledd.control("status", "Play 'ssa{sv}' goes solid 1 bound b true", user=MEMBER)
    until(lambda: ledd.get("light/status", "Requests"), lambda r: r == [["stays", "solid", 100]])


def test_a_call_starts_a_stopped_daemon(ledd):
    ledd.stop()
    assert ledd.unit("ActiveState") == "inactive"
    ledd.guest.run(f"busctl call org.ledd1 {STATUS} org.ledd1.Control Set sd red 1", MEMBER)
    assert ledd.get("light/status", "Brightness") == 1
    ledd.guest.wait_for("systemctl is-active ledd")


def test_the_command_says_how_to_start_a_daemon_that_no_call_can_start(ledd):
    activation = "/usr/share/dbus-1/system-services/org.ledd1.service"
    ledd.stop()
    ledd.guest.run(f"mv {activation} /run && systemctl reload dbus")
    try:
        result = ledd.guest.run("ledd list", MEMBER, check=False)
    finally:
        ledd.guest.run(f"mv /run/org.ledd1.service {activation} && systemctl reload dbus")
    assert result.status == 1
    assert "ledd is not running; start it with: sudo systemctl start ledd" in result.stderr


def test_a_restart_of_the_bus_ends_in_a_clean_restart(ledd, trace):
    ledd.set("status", "red", 1)
    old_pid = ledd.unit("MainPID")
    trace.clear()
    ledd.guest.run("systemctl restart dbus")
    until(trace.sent, lambda sent: sent == SHUT_DOWN + REWRITE_RED)
    ledd.guest.wait_for("systemctl is-active ledd")
    assert ledd.unit("MainPID") != old_pid
    assert ledd.get("light/status", "Color", STRANGER) == "#ff0000"
    assert {line.text for line in ledd.log() if line.priority <= ERROR} <= {
        "lost the connection to the bus"
    }
    assert not [line for line in ledd.log() if "Traceback" in line.text]
    # On Debian 13, logind lives on without the bus, and later tests need it there.
    ledd.guest.run("systemctl try-restart systemd-logind")
