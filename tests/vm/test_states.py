"""States beside the real systemd, networkd, NetworkManager, UPower and RAUC."""

import pytest

from .boards import rgb
from .installation import LEDD, MEMBER, STRANGER
from .service import until

UNITS = "/run/systemd/system"
LIFE = """
  ready: {when: running, color: lime, priority: 10}
  boot: {when: booting, color: blue}
  fault: {when: degraded, color: red}
  shutdown: {when: shutting-down, color: white, priority: 250}
  by-name: {color: magenta, priority: 200}
"""
DISPLAY_DEVICE = (
    "org.freedesktop.UPower /org/freedesktop/UPower/devices/DisplayDevice "
    "org.freedesktop.UPower.Device"
)
NETWORK = """
  up: {when: online, color: lime}
  down: {when: offline, color: red}
"""


def board(states):
    return f"{rgb(light='start: off')}states:{states}"


def add_units(guest, undo, **units):
    undo("systemctl daemon-reload")
    for name, text in units.items():
        guest.write(f"{UNITS}/{name}.service", text)
        undo(f"systemctl stop {name}; rm {UNITS}/{name}.service")
    guest.run("systemctl daemon-reload")


def reason(ledd, name):
    return ledd.get(f"state/{name}", "Reason")


def test_a_failed_unit_shows_until_it_is_reset_also_across_a_re_execution(
    guest, ledd, undo, shows, frames
):
    add_units(guest, undo, broken="[Service]\nType=oneshot\nExecStart=false\n")
    guest.run("! systemctl start broken")
    ledd.start(board(LIFE))
    shows("red")
    before = frames()
    guest.run("systemctl daemon-reload && systemctl daemon-reexec && systemctl reload ledd")
    assert (frames(), reason(ledd, "fault")) == (before, "systemd's SystemState is degraded")
    guest.run("systemctl reset-failed")
    shows("lime")
    guest.run("! systemctl start broken")
    shows("red")
    assert not ledd.complaints()


def test_units_and_what_cannot_be_read(guest, ledd, undo, shows):
    guest.run(f"ln -s app.service {UNITS}/nick.service")
    undo(f"rm {UNITS}/nick.service")
    add_units(guest, undo, app="[Service]\nExecStart=sleep infinity\n")
    deny = '<policy user="ledd"><deny send_destination="org.freedesktop.login1" send_member="Get"'
    deny += ' send_interface="org.freedesktop.DBus.Properties"/></policy>'
    guest.write("/etc/dbus-1/system.d/deny.conf", f"<busconfig>{deny}</busconfig>")
    undo("rm /etc/dbus-1/system.d/deny.conf && systemctl reload dbus")
    guest.run("systemctl reload dbus && systemctl start systemd-logind")
    manager = "path: /org/freedesktop/{0}, interface: org.freedesktop.{0}.Manager"
    systemd, logind = (
        f"service: org.freedesktop.{name}, {manager.format(name)}"
        for name in ("systemd1", "login1")
    )
    ledd.start(
        board(f"""
  down: {{when: {{unit: nick, is: [failed, inactive]}}, color: red}}
  mounted: {{when: srv.mount, color: blue}}
  unit: {{when: {{unit: ap, is_not: failed}}}}
  property: {{when: {{{systemd}, property: NFailed, below: 1}}}}
  type: {{when: {{{systemd}, property: Version, above: 1}}}}
  denied: {{when: {{{logind}, property: IdleHint, is_not: true}}}}
""")
    )
    shows("red")
    guest.run("systemctl start app")
    shows("dark")
    guest.run("mount -t tmpfs none /srv")
    undo("! mountpoint -q /srv || umount /srv")
    shows("blue")
    guest.run("umount /srv")
    shows("dark")
    guest.run("systemctl kill -s KILL app")
    shows("red")
    assert reason(ledd, "down") == "nick.service is failed"
    causes = {"unit": "not-found", "property": "UnknownProperty", "type": "type s"}
    complaints = ledd.complaints()
    for name, cause in (causes | {"denied": "AccessDenied"}).items():
        assert cause in reason(ledd, name)
        assert len([line for line in complaints if f"state {name}: " in line]) == 1
    # Reading a unit that systemd has unloaded must not lead to another reading.
    watch = "timeout 2 busctl monitor --match member=UnitNew,arg0=ap.service"
    assert "UnitNew" not in guest.run(watch, check=False).stdout


def follows_the_link(cable, shows):
    for state, color in (("up", "lime"), ("down", "red"), ("up", "lime")):
        cable(state)
        shows(color)


def test_a_link_under_networkd(guest, ledd, undo, cable, shows):
    network = "/run/systemd/network/near.network"
    guest.write(network, "[Match]\nName=near\n[Network]\nAddress=192.0.2.2/24\n")
    undo(f"systemctl stop systemd-networkd.socket systemd-networkd && rm {network}")
    ledd.start(board(NETWORK))
    until(lambda: "neither" in reason(ledd, "down"))
    guest.run("systemctl start systemd-networkd")
    shows("red")
    follows_the_link(cable, shows)
    guest.run("systemctl stop systemd-networkd.socket systemd-networkd")
    shows("dark")
    assert not ledd.complaints()


def test_a_link_under_network_manager(guest, ledd, undo, cable, shows):
    settings = "/run/NetworkManager/conf.d/test.conf"
    guest.write(
        settings,
        "[main]\nno-auto-default=*\n[device-near]\nmatch-device=interface-name:near\nmanaged=1\n"
        "ignore-carrier=no\n[keyfile]\nunmanaged-devices=interface-name:far\n",
    )
    undo("systemctl stop NetworkManager && rm -r /run/NetworkManager")
    guest.run(
        "systemctl start NetworkManager && nmcli connection add save no type ethernet "
        "ifname near ip4 192.0.2.2/24 gw4 192.0.2.1 ipv6.method disabled"
    )
    ledd.start(board(NETWORK))
    shows("red")
    follows_the_link(cable, shows)
    # The light is on from state 60, before NetworkManager has checked the connection.
    until(lambda: reason(ledd, "up"), "NetworkManager's State is 70 (connected)".__eq__)
    assert not ledd.complaints()


def test_a_battery_under_upower(guest, ledd, undo, shows):
    def supply(**values):
        steps = [f"echo {value} > {name}" for name, value in values.items()]
        guest.run(" && ".join(["cd /sys/module/test_power/parameters", *steps]))

    guest.run("modprobe test_power")
    undo("systemctl stop upower && modprobe -r test_power")
    supply(battery_status="charging", battery_capacity=50)
    ledd.start(
        board("""
  charging: {when: charging, color: lime}
  low: {when: battery-low, color: yellow}
  critical: {when: battery-critical, color: red, priority: 200}
""")
    )
    until(lambda: reason(ledd, "low") == "UPower is not running")  # though the bus could start it
    guest.run("! systemctl is-active upower && systemctl start upower")
    # The test battery's current is always negative, and newer UPowers believe that over its status.
    charges = "u 1" in guest.run(f"busctl get-property {DISPLAY_DEVICE} State").stdout
    shows("lime" if charges else "dark")
    supply(ac_online="off", usb_online="off", battery_status="discharging", battery_capacity=15)
    shows("yellow")
    supply(battery_capacity=4)
    shows("red")
    assert not ledd.complaints()


RAUC_SYSTEM = """
[system]
compatible=test
bootloader=noop
statusfile=/run/update/status
[keyring]
path=/run/update/cert.pem
[handlers]
pre-install=/run/update/wait
[slot.rootfs.0]
device=/run/update/a
type=raw
bootname=A
[slot.rootfs.1]
device=/run/update/b
type=raw
bootname=B
"""


@pytest.fixture
def rauc(guest, undo):
    guest.write("/run/update/system.conf", RAUC_SYSTEM)
    guest.write("/run/update/wait", "#!/bin/sh\nread status < /run/update/go\nexit $status\n")
    manifest = "[update]\ncompatible=test\n[image.rootfs]\nfilename=root.img\n"
    guest.write("/run/update/bundle/manifest.raucm", manifest)
    undo("systemctl stop updater; rm -r /run/update")
    guest.run(
        "cd /run/update && chmod +x wait && mkfifo go && touch a b && modprobe -a loop squashfs && "
        "head -c 8192 /dev/urandom > bundle/root.img && "
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
        "-keyout key.pem -out cert.pem && "
        "rauc bundle --cert=cert.pem --key=key.pem bundle u.raucb && "
        "systemd-run -u updater -p BusName=de.pengutronix.rauc -p Type=dbus "
        "rauc service --conf=/run/update/system.conf --override-boot-slot=A"
    )


def test_an_update_under_rauc(guest, ledd, rauc, shows):
    ledd.start(
        board("""
  updating: {when: updating, color: blue}
  failed: {when: update-failed, color: red}
""")
    )
    for status, color in ((1, "red"), (0, "dark")):
        guest.run("rauc install /run/update/u.raucb &> /dev/null &")
        shows("blue")
        guest.run(f"echo {status} > /run/update/go")
        shows(color)
        if status:
            guest.run("systemctl restart ledd")
            until(lambda: ledd.get("state/failed", "Active"))
    guest.run("cmp /run/update/b /run/update/bundle/root.img")

    guest.run("rauc install /run/update/u.raucb &> /dev/null &")
    shows("blue")
    guest.run("systemctl kill -s KILL updater")
    shows("red")
    guest.run("systemctl restart ledd")
    assert reason(ledd, "failed") == "RAUC left the bus while it was installing"
    assert not ledd.complaints()


def test_the_group_switches_by_name_and_that_outlives_a_crash(guest, ledd, shows, frames):
    send = "dbus-send --system --print-reply --dest=org.ledd1 /org/ledd1/state/by_name"
    set_on = f"{send} org.freedesktop.DBus.Properties.Set string:org.ledd1.State string:Active "
    set_on += "variant:boolean:true"
    ledd.start(board(LIFE))
    for command in (set_on, f"{send} org.ledd1.State.Hold boolean:true"):
        assert "AccessDenied" in guest.run(command, STRANGER, check=False).stderr
    assert "not switched on" in guest.run(f"{LEDD} state", STRANGER).stdout
    guest.run(set_on, MEMBER)
    shows("magenta")
    guest.run(f"{LEDD} state by-name on --for 1h", MEMBER)
    before = len(frames())
    guest.run("systemctl kill -s KILL ledd")
    ledd.wait_for_restart()
    until(lambda: len(frames()) > before)
    shows("magenta")
    assert reason(ledd, "by_name") == "switched on for 1 h"


def test_units_hold_a_state(guest, ledd, undo, shows):
    state = "ledd-state@by-name.service"
    undo(f"systemctl stop {state}")
    add_units(
        guest,
        undo,
        broken=f"[Unit]\nOnFailure={state}\n[Service]\nType=oneshot\nExecStart=false\n",
        job=f"[Unit]\nWants={state}\nPropagatesStopTo={state}\n[Service]\nExecStart=sleep 1h\n",
    )
    ledd.start(board("\n  by-name: {color: magenta}"))
    guest.run("! systemctl start broken")
    shows("magenta")
    guest.wait_for(f"systemctl is-active {state}")
    guest.run(f"systemctl restart ledd && systemctl is-active {state}")
    assert reason(ledd, "by_name") == f"switched on by {state}"
    guest.run(f"systemctl stop {state}")
    shows("dark")
    guest.run("systemctl start job")
    shows("magenta")
    guest.wait_for(f"systemctl is-active {state}")
    guest.run("systemctl kill job")
    shows("dark")
