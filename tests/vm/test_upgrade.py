"""A running installation of release 1.0.0 is upgraded, rolled back, and removed."""

import os

import pytest

from . import host
from .boards import rgb
from .devices import Adapter, pwm_chip
from .guest import Guest
from .installation import CHECKOUT, STRANGER, build_wheels, install, pip_install
from .leds import GpioLeds
from .service import BOARD_FILE, Service

RELEASE = "e83135c"
LEFTOVERS = "find /etc /run/ledd /usr/share /usr/local ! -type d -path '*ledd*'"


@pytest.fixture(scope="module")
def released_wheels(tmp_path_factory):
    source, folder = map(tmp_path_factory.mktemp, ("source", "released"))
    try:
        host.run("git", "archive", "--output", source / "all.tar", RELEASE, cwd=CHECKOUT)
    except (OSError, host.HostError) as error:
        give_up = pytest.fail if os.environ.get("LEDD_TEST_ALL") else pytest.skip
        give_up(f"needs a clone with the commit {RELEASE}: {error}")
    host.run("tar", "--extract", "--file", "all.tar", cwd=source)
    build_wheels(folder, source)
    return folder


def shown(ledd):
    light = [ledd.get("light/status", name) for name in ("Color", "Brightness")]
    return [*light, ledd.get("", "Dimmer")]


def test_upgrade_rollback_and_removal(wheels, released_wheels):
    with Guest() as guest:
        node = f"/dev/i2c-{Adapter(guest).number()}"
        pwm = pwm_chip(guest)
        # A neighbour with a bus of its own, by a rule that applies only as the device appears.
        rule = f'ACTION=="add", KERNEL=="{node.removeprefix("/dev/")}", OWNER="{STRANGER}"\n'
        guest.write("/etc/udev/rules.d/60-neighbour.rules", rule)
        guest.run(f"modprobe uleds && echo 0 > {pwm}/export")
        files = f"{node} /dev/uleds {pwm}/export {pwm}/pwm0/duty_cycle"

        def owners():
            return guest.run(f"udevadm settle && stat -c %U {files}").stdout.split()

        install(guest, released_wheels)
        ledd = Service(guest)
        ledd.start(rgb())
        guest.run("systemctl enable ledd && ledd set status orange 40%")
        assert owners() == ["ledd"] * 4

        pip_install(guest, wheels)
        old_pid = ledd.unit("MainPID")
        assert guest.run("ledd install", timeout_s=120).stderr == ""
        assert ledd.unit("MainPID") not in (old_pid, "0")
        ledd.wait_online("rgb")
        assert shown(ledd) == ["#ffa500", 0.4, 1]
        assert guest.run(f"cat {BOARD_FILE}").stdout == rgb()
        assert ledd.unit("UnitFileState") == "enabled"
        assert guest.run("find /etc/systemd -xtype l -name 'ledd*'").stdout == ""
        assert owners() == [STRANGER, "root", "root", "root"]
        guest.run("systemctl mask ledd && systemctl --global mask ledd-notify")
        assert ledd.unit("UnitFileState") == "masked"
        guest.run("systemctl unmask ledd && systemctl --global unmask ledd-notify")

        # The saved state gains what the release knows nothing of: kernel LEDs, set and released.
        GpioLeds(guest)
        ledd.reload(rgb() + '  act: {led: "green:activity"}\n  power: {led: PWR}\n')
        ledd.set("status", "blue", 0.7)
        ledd.set("act", "", 1)
        guest.run("ledd dimmer 50%")
        guest.write(BOARD_FILE, rgb())
        pip_install(guest, released_wheels)
        ledd.clear_log()
        guest.run("ledd install", timeout_s=120)
        ledd.wait_online("rgb")
        assert shown(ledd) == ["#0000ff", 0.7, 0.5]
        assert ledd.complaints() == []
        assert owners() == ["ledd"] * 4

        pip_install(guest, wheels)
        assert guest.run("ledd uninstall", timeout_s=120).stderr == ""
        assert guest.run(LEFTOVERS, check=False).stdout.split() == [BOARD_FILE]
        assert owners() == [STRANGER, "root", "root", "root"]
