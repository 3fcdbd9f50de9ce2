"""A running installation of an earlier release is upgraded, rolled back, and removed."""

import os

import pytest

from ..released.source import unpack_release
from .boards import rgb
from .devices import Adapter, pwm_chip
from .guest import Guest
from .installation import STRANGER, build_package, build_wheels, dpkg_install, install, pip_install
from .leds import GpioLeds
from .service import BOARD_FILE, Service, until

LEFTOVERS = "find /etc /run/ledd /usr/share /usr/local ! -type d -path '*ledd*'"


@pytest.fixture
def source_of(tmp_path):
    def unpack(version):
        if not unpack_release(source := tmp_path / "source", version):
            give_up = pytest.fail if os.environ.get("LEDD_TEST_ALL") else pytest.skip
            give_up(f"needs a clone whose history has release {version}")
        (folder := tmp_path / "released").mkdir()
        return folder, source

    return unpack


def shown(ledd):
    light = [ledd.get("light/status", name) for name in ("Color", "Brightness")]
    return [*light, ledd.get("", "Dimmer")]


def test_upgrade_rollback_and_removal(wheels, source_of):
    released_wheels, source = source_of("1.0.0")
    build_wheels(released_wheels, source)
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

        install(guest, released_wheels, with_pip=True)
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


def releases(by, wheels, folder, source):
    """The earlier one, and this one."""
    if by == "package":
        return build_package(folder, source), build_package(folder / "new", version="99")
    build_wheels(folder, source)
    return folder, wheels


def change_to(guest, release):
    if release.suffix == ".deb":
        return dpkg_install(guest, release)
    pip_install(guest, release)
    return guest.run("/opt/ledd/bin/ledd install", timeout_s=120)


ELSEWHERE = """[Service]
ExecStart=
ExecStart=%s run --config /data/leds/board.yaml --state-dir /opt/state
ReadWritePaths=/opt/state
InaccessiblePaths=/etc/myapp
User=dynamic-led
Group=ledd
"""
POLICY = '<busconfig><policy user="dynamic-led"><allow own="org.ledd1"/></policy></busconfig>'
BOARD = """
lights: {act: {led: "green:activity", %s}}
patterns: {slow: {steps: [{hold: 1s}]}}
states: {busy: {pattern: slow}}
"""


@pytest.mark.parametrize("by", ["pip", "package"])
def test_what_ran_under_1_1_0_still_runs_and_a_rollback_finds_the_original(wheels, source_of, by):
    old, new = releases(by, wheels, *source_of("1.1.0"))
    with Guest() as guest:
        leds, ledd = GpioLeds(guest), Service(guest)
        leds.write("green:activity", trigger="timer", delay_on=1234)
        # A user that only NSS knows, a board elsewhere, and a state folder that is a link.
        guest.write(
            "/etc/userdb/dynamic-led.user", '{"userName":"dynamic-led","uid":60606,"gid":60606}'
        )
        guest.run("ln -s dynamic-led.user /etc/userdb/60606.user")
        guest.write("/etc/dbus-1/system.d/led.conf", POLICY)
        guest.write("/data/leds/board.yaml", BOARD % "")
        guest.run("mkdir /etc/myapp /data/state && ln -s /data/state /opt/state")
        program = "/opt/ledd/bin/ledd" if by == "pip" else "/usr/bin/ledd"
        guest.write("/etc/systemd/system/ledd.service.d/own.conf", ELSEWHERE % program)
        change_to(guest, old)
        guest.run("systemctl start ledd || ! journalctl -u ledd")
        guest.run("ledd state busy on && ledd dimmer 90%")

        change_to(guest, new)
        assert (ledd.get("state/busy", "Active"), ledd.get("", "Dimmer")) == (True, 0.9)
        assert ledd.get("state/busy", "Since")
        guest.run("ledd state busy off && ledd dimmer 80%")
        guest.wait_for("grep 0.8 /data/state/state.json")
        guest.write("/data/leds/board.yaml", BOARD % "exit: continue")
        guest.run("systemctl reload ledd && ledd play act trigger:heartbeat")
        assert leds.trigger("green:activity") == "heartbeat"

        guest.write("/data/leds/board.yaml", BOARD % "")
        change_to(guest, old)
        until(lambda: ledd.get("", "Version") == "1.1.0")
        assert (leds.trigger("green:activity"), leds.read("green:activity", "delay_on")) == (
            "timer",
            "1234",
        )
        assert ledd.complaints() == []


NEEDY = """
lights: {act: {led: "green:activity", start: {pattern: "trigger:oneshot"}}}
states: {flag: {when: {file: /run/flag}, show: []}}
"""
LISTS = "find /etc/modules-load.d /etc/systemd -type f -path '*ledd*' ! -path '*/ledd.service.d/*'"


@pytest.mark.parametrize("by", ["pip", "package"])
def test_modules_and_files_outlast_an_upgrade_from_1_2_0_and_a_rollback(wheels, source_of, by):
    old, new = releases(by, wheels, *source_of("1.2.0"))
    with Guest() as guest:
        leds, ledd = GpioLeds(guest), Service(guest)
        guest.write(BOARD_FILE, NEEDY)
        for release in (old, new, old):
            change_to(guest, release)
            guest.run("touch /run/flag && systemctl start ledd && systemctl reload ledd")
            until(lambda: ledd.get("state/flag", "Active"))
            assert leds.trigger("green:activity") == "oneshot"
            assert len(guest.run(LISTS).stdout.split()) == 2
        assert guest.run("systemctl is-system-running").stdout == "running\n"
