"""From a fresh installation to a lit LED, and back."""

import pytest

from .boards import SHUT_DOWN, WAKE_RED, rgb
from .installation import IS_PACKAGE, LEDD, MEMBER
from .leds import GpioLeds
from .service import BOARD_FILE, STATE_FILE, until

LEFTOVERS = "find /etc /usr/share /usr/local ! -type d -path '*ledd*'"


@pytest.mark.skipif(IS_PACKAGE, reason="test_deb.py has the package's life")
def test_install_enable_upgrade_and_uninstall(guest, ledd, trace, undo):
    undo("/opt/ledd/bin/ledd install")
    guest.write(BOARD_FILE, rgb())
    assert "is valid: 1 light on 1 driver" in guest.run("ledd check", MEMBER).stdout
    guest.run("systemctl enable --now ledd")
    ledd.wait_online("rgb")
    trace.clear()
    guest.run("ledd set status red", MEMBER)
    assert trace.sent() == WAKE_RED

    old_pid = ledd.unit("MainPID")
    assert f"kept {BOARD_FILE}" in guest.run("ledd install").stdout
    assert ledd.unit("MainPID") not in (old_pid, "0")
    assert ledd.unit("UnitFileState") == "enabled"
    ledd.wait_online("rgb")

    trace.clear()
    assert guest.run("ledd uninstall").stderr == ""
    assert trace.sent() == SHUT_DOWN
    assert guest.run("pgrep --uid ledd", check=False).stdout == ""
    assert ledd.unit("LoadState") == "not-found"
    assert "org.ledd1" not in guest.run("busctl list").stdout
    assert guest.run(LEFTOVERS).stdout.split() == [BOARD_FILE]
    assert guest.run(f"cat {BOARD_FILE}").stdout == rgb()
    assert "#ff0000" in guest.run(f"cat {STATE_FILE}").stdout
    assert "sudo ledd install" in guest.run("/opt/ledd/bin/ledd list", check=False).stderr


def test_a_typo_leaves_the_daemon_and_its_setup(guest, ledd):
    ledd.start(rgb())
    setup = f"{LEFTOVERS} -printf '%p %i\\n' && systemctl show -p MainPID ledd"
    guest.write(BOARD_FILE, rgb().replace("ncp5623", "ncp5632"))
    before = guest.run(setup).stdout
    refusal = guest.run("ledd install", check=False)
    assert (refusal.status, refusal.stdout, "ncp5632" in refusal.stderr) == (1, "", True)
    assert guest.run(setup).stdout == before
    guest.write(BOARD_FILE, rgb())


@pytest.mark.skipif(IS_PACKAGE, reason="test_deb.py has the package's life")
def test_removal_after_a_crash_gives_the_leds_back(guest, ledd):
    with GpioLeds(guest) as leds:
        leds.write("green:wan", trigger="timer", delay_on=1234)
        ledd.override("Restart=no")
        ledd.start('lights: {a: {led: "green:wan", offload: true, start: {pattern: blink}}}')
        until(lambda: leds.trigger("green:wan") == "pattern")
        guest.run("systemctl kill -s KILL ledd")
        assert guest.run("ledd uninstall").stderr == ""
        assert (leds.trigger("green:wan"), leds.read("green:wan", "delay_on")) == ("timer", "1234")
    guest.run("/opt/ledd/bin/ledd install", timeout_s=120)


def test_only_root_installs(guest):
    refusal = guest.run("ledd install", MEMBER, check=False)
    assert refusal.status == 1
    assert f"sudo {LEDD} install" in refusal.stderr


def test_a_masked_service_stays_masked(guest, ledd, undo):
    undo("systemctl unmask ledd")
    guest.run("systemctl mask ledd")
    assert "sudo systemctl unmask ledd" in guest.run("ledd install").stderr
    assert guest.run("ledd list", check=False).status == 1
    assert (ledd.unit("LoadState"), ledd.unit("MainPID")) == ("masked", "0")
