"""From a fresh installation to a lit LED, and back."""

import pytest

from .boards import SHUT_DOWN, WAKE_RED, rgb
from .installation import IS_PACKAGE, LEDD, MEMBER
from .service import BOARD_FILE, STATE_FILE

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
