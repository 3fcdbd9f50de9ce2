"""The Debian package, on the distribution's own Python libraries."""

import re

import pytest

from . import host
from .boards import SHUT_DOWN, WAKE_RED, rgb
from .devices import Adapter
from .guest import Guest
from .installation import build_package, dpkg_install
from .leds import GpioLeds
from .service import BOARD_FILE, Service, until
from .trace import FRAMES_ON_CONSOLE, Trace, frames_in

LEFTOVERS = "find /etc /usr /var/lib ! -type d -path '*ledd*' ! -name '*.ko'"
# No licence has been chosen.
KNOWN_TO_LINTIAN = {"no-copyright-file"}
SLOW_TO_STOP = "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStop=sleep 10\n"
CONTINUING = '  wan: {led: "green:wan", exit: continue, start: {pattern: "trigger:heartbeat"}}'
SHUTDOWN = "states: {shutdown: {when: shutting-down, color: red}}"


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """The package, and a later version of it."""
    return [build_package(tmp_path_factory.mktemp("deb"), version=v) for v in ("", "99")]


def test_lintian_finds_nothing_new(packages):
    report = host.run("lintian", "--fail-on", "none", packages[0])
    print(report)
    assert set(re.findall(r"^[EW]: ledd: (\S+)", report, re.MULTILINE)) == KNOWN_TO_LINTIAN


def test_install_light_upgrade_purge_and_power_off(packages):
    with Guest(kernel_parameters=FRAMES_ON_CONSOLE) as guest:
        Adapter(guest)
        trace = Trace(guest)
        ledd = Service(guest)
        leds = GpioLeds(guest)
        trace.clear()
        said = dpkg_install(guest, packages[0])
        assert "ledd:" not in said.stderr
        assert (ledd.unit("UnitFileState"), ledd.unit("ActiveState")) == ("enabled", "active")
        assert trace.read() == []
        guest.run(re.search("sudo ledd play .*", said.stdout)[0])
        until(lambda: "green:activity=1" in trace.edges(leds.chip))

        ledd.reload(rgb())
        ledd.wait_online("rgb")
        trace.clear()
        guest.run("ledd set status red")
        assert trace.sent() == WAKE_RED

        # Messages advise this command, so it must leave the package's files alone.
        assert "wrote" not in guest.run("ledd install").stdout
        assert "apt remove ledd" in guest.run("ledd uninstall", check=False).stderr

        old_pid = ledd.unit("MainPID")
        guest.write(BOARD_FILE, rgb() + "lihgts: {}")
        assert "lihgts" in dpkg_install(guest, packages[0]).stderr
        assert ledd.unit("MainPID") == old_pid
        guest.write(BOARD_FILE, rgb())
        dpkg_install(guest, packages[1])
        assert ledd.unit("MainPID") not in (old_pid, "0")
        assert ledd.get("light/status", "Color") == "#ff0000"
        ledd.wait_online("rgb")

        trace.clear()
        assert "warning" not in guest.run("dpkg --purge ledd", timeout_s=300).stderr
        assert trace.sent() == SHUT_DOWN
        assert guest.run(LEFTOVERS).stdout.split() == [BOARD_FILE]
        assert guest.run(f"cat {BOARD_FILE}").stdout == rgb()
        assert ledd.complaints() == []

        dpkg_install(guest, packages[1])
        leds.write("green:wan", trigger="timer", delay_on=1234)
        ledd.reload(rgb() + CONTINUING)
        until(lambda: leds.trigger("green:wan") == "heartbeat")
        guest.run("dpkg --remove ledd", timeout_s=300)
        assert (leds.trigger("green:wan"), leds.read("green:wan", "delay_on")) == ("timer", "1234")

        dpkg_install(guest, packages[1])
        ledd.wait_online("rgb")
        # Only ledd can show a state on a chip, so it stays while another unit is stopping.
        ledd.reload(rgb() + SHUTDOWN)
        guest.write("/run/systemd/system/slow.service", SLOW_TO_STOP)
        guest.run("systemctl start slow")
        earlier = len(frames_in(guest.console()))
        guest.power_off()
        last = frames_in(guest.console())[earlier:]
        assert [frame.data.hex() for frame in last] == WAKE_RED + SHUT_DOWN
        assert last[-1].time_s - last[-2].time_s > 7
