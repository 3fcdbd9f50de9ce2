"""What the service can reach, and that nobody else loses anything to it."""

import pytest

from .boards import WAKE_RED, rgb
from .devices import pwm_chip
from .installation import CHECKOUT, LEDD, MEMBER, STRANGER
from .leds import LEDS, GpioLeds
from .service import BOARD_FILE, until

RULE = "/run/udev/rules.d/60-neighbour.rules"
UPOWER = "org.freedesktop.UPower"
KEYBOARD = f"busctl call {UPOWER} /org/freedesktop/UPower/KbdBacklight {UPOWER}.KbdBacklight"


def as_the_service(ledd, command):
    """With its user, capability and view of the files, though not its limits on devices."""
    return ledd.guest.run(
        f"nsenter --mount --target {ledd.unit('MainPID')} setpriv "
        "--reuid $(id -u ledd) --regid $(id -g ledd) --clear-groups "
        "--inh-caps +dac_override --ambient-caps +dac_override bash",
        stdin=command,
        check=False,
    )


def test_installing_and_running_change_no_owner_or_mode(guest, ledd, trace, gpio, bus_a, undo):
    node = f"/dev/i2c-{bus_a}"
    undo(f"rm {RULE} && udevadm control --reload && chown root:i2c {node} && chmod 660 {node}")
    guest.write(RULE, f'KERNEL=="i2c-{bus_a}", OWNER="{STRANGER}", GROUP="video", MODE="0600"\n')
    guest.run(f"modprobe uleds && udevadm control --reload && udevadm trigger --settle {node}")
    survey = f"stat -c '%n %U %G %a' /dev/i2c-* /dev/gpiochip* /dev/uleds {pwm_chip(guest)}/export"
    before = guest.run(survey).stdout
    assert f"{node} {STRANGER} video 600" in before

    guest.run("ledd install && udevadm trigger --settle -s i2c-dev -s gpio -s misc -s pwm")
    ledd.start(rgb())
    ledd.wait_online("rgb")
    trace.clear()
    ledd.set("status", "red", 1)
    assert trace.sent() == WAKE_RED
    assert guest.run(survey).stdout == before
    assert " ledd " not in before
    guest.run(f": <> {node}", STRANGER)
    for path in (node, gpio.path, "/dev/uleds"):
        assert "Permission denied" in guest.run(f": < {path}", MEMBER, check=False).stderr


def test_the_capability_reaches_leds_and_little_else(guest, ledd, undo):
    places = (
        "boot,data,dev/shm,etc,etc/myapp,opt,opt/app,root,run,srv,usr/local/etc,usr/share,var/lib"
    )
    private = f"/{{{places}}}/secret"
    undo(f"systemctl stop listener && rm -r {private} /data /etc/myapp /opt/app")
    guest.run(f"umask 077 && mkdir /data /etc/myapp /opt/app && echo secret | tee {private}")
    guest.run("systemd-run -u listener systemd-socket-activate -l /data/socket -l @abstract true")
    guest.wait_for("test -S /data/socket")
    ledd.start(rgb())
    assert "@abstract" not in guest.run(f"cat /proc/{ledd.unit('MainPID')}/net/unix").stdout
    status = guest.run(f"cat /proc/{ledd.unit('MainPID')}/status").stdout
    assert "CapEff:\t0000000000000002\n" in status
    assert guest.run(f"ps -o user= {ledd.unit('MainPID')}").stdout == "ledd\n"

    with GpioLeds(guest) as leds:
        led = f"{LEDS}/green:activity"
        timer = f"echo timer > {led}/trigger && echo 123 > {led}/delay_on"
        assert as_the_service(ledd, timer).stderr == ""
        assert leds.read("green:activity", "delay_on") == "123"
    assert as_the_service(ledd, f"cat /etc/shadow {private}").stdout == ""
    sockets = as_the_service(
        ledd, "find / /dev /run -xdev -type s,p; find /data /run -type s"
    ).stdout
    own = {"/run/systemd/notify", "/run/ledd-files/prepare", "/run/ledd-files/socket"}
    assert set(sockets.split()) - own == {"/run/dbus/system_bus_socket"}
    folders = "/ /dev /dev/shm /etc /opt /run /run/ledd-files /usr /var /run/ledd /var/lib/ledd"
    writable = as_the_service(ledd, f"for f in {folders}; do rm $(mktemp -p $f) && echo $f; done")
    assert writable.stdout.split() == ["/run/ledd", "/var/lib/ledd"]


def test_the_runtime_folder_outlives_a_stop(guest, ledd):
    ledd.start(rgb())
    environment = guest.run(f"cat /proc/{ledd.unit('MainPID')}/environ").stdout
    assert "RUNTIME_DIRECTORY=/run/ledd\0" in environment
    guest.run("touch /run/ledd/mark && systemctl stop ledd && systemctl start ledd")
    assert as_the_service(ledd, "ls /run/ledd/mark").status == 0


def test_upower_sees_a_keyboard_backlight_and_sets_it(guest, ledd, undo):
    undo("systemctl stop upower")
    guest.write(BOARD_FILE, rgb(light='sysfs: "ledd::kbd_backlight"'))
    both = "upower.service ledd.service"  # in one transaction, as at boot
    guest.run(f"systemd-run --wait -p Wants='{both}' -p After='{both}' true")
    assert guest.run(f"{KEYBOARD} GetMaxBrightness").stdout == "i 255\n"
    guest.run(f"{KEYBOARD} SetBrightness i 51")
    until(lambda: ledd.get("light/status", "Brightness"), lambda b: b == pytest.approx(0.2))


def test_a_board_and_state_in_hidden_folders_work_after_an_install(guest, ledd, undo):
    board, state = "/srv/my leds/board.yaml", "/var/local/leds"
    undo(f"rm -r /run/systemd/system/ledd.service.d '/srv/my leds' /boot/leds.yaml {state} "
         "&& ledd install")  # fmt: skip
    guest.write("/boot/leds.yaml", rgb())
    guest.run(f"mkdir '/srv/my leds' {state} && ln -s /boot/leds.yaml '{board}'")
    ledd.override(
        "ExecStart=",
        f'ExecStart={LEDD} run --config "{board}" --state-dir={state}',
        f"ReadWritePaths={state}",
    )
    guest.run("ledd install && systemctl start ledd")
    ledd.set("status", "red", 1)
    guest.wait_for(f"grep ff0000 {state}/state.json")
    guest.run("sed -i s/status/renamed/ /boot/leds.yaml && systemctl reload ledd")
    assert ledd.get("light/renamed", "Name") == "renamed"
    assert as_the_service(ledd, "cat /etc/shadow; ls /boot | grep -v leds.yaml").stdout == ""
    guest.run("sed -i s/renamed/again/ /boot/leds.yaml && ledd reload")
    assert ledd.get("light/again", "Name") == "again"


def test_without_the_capability_a_udev_rule_is_enough(guest, ledd, trace, undo):
    shipped, rule = CHECKOUT / "config/no-capability", "/run/udev/rules.d/91-ledd-devices.rules"
    guest.write(rule, (shipped / "91-ledd-devices.rules").read_text())
    undo("chown root /dev/i2c-* /dev/uleds")
    undo(f"rm {rule} && udevadm control --reload")
    guest.run(
        "modprobe uleds && udevadm control --reload && udevadm trigger --settle -s i2c-dev -s misc"
    )
    ledd.override((shipped / "no-capability.conf").read_text())
    with GpioLeds(guest) as leds:
        leds.write("green:wan", trigger="timer", delay_on=1234)
        ledd.start(
            rgb() + '  wan: {led: "green:wan", role: other, start: {pattern: link}}\n'
            "patterns: {link: {trigger: netdev, settings: {device_name: lo, link: 1}}}"
        )
        assert (
            "CapEff:\t0000000000000000"
            in guest.run(f"cat /proc/{ledd.unit('MainPID')}/status").stdout
        )
        until(lambda: leds.chip.value("green:wan"))
        trace.clear()
        ledd.set("status", "red", 1)
        assert (trace.sent(), leds.read("green:wan", "device_name")) == (WAKE_RED, "lo")
        ledd.stop()
        assert leds.read("green:wan", "delay_on") == "1234"
    assert ledd.complaints() == []


def test_a_board_of_kernel_leds_needs_no_device_nodes(guest, ledd):
    ledd.override("InaccessiblePaths=-/dev")
    with GpioLeds(guest) as leds:
        ledd.start('lights: {wan: {led: "red:wan"}}')
        ledd.set("wan", "", 1)
        assert leds.chip.value("red:wan")
        assert as_the_service(ledd, "find /dev/ -type b -o -name 'i2c*'").stdout == ""


def test_a_limit_on_devices_that_is_not_in_force_is_in_the_log(ledd):
    ledd.override("DevicePolicy=auto", "DeviceAllow=")
    ledd.start(rgb())
    assert ["CONFIG_CGROUP_BPF" in line for line in ledd.complaints()] == [True]


def test_with_a_read_only_var_lib_it_runs_without_saving(guest, ledd, undo):
    undo("umount /var/lib")
    guest.run("mount -t tmpfs -o ro none /var/lib")
    ledd.override("StateDirectory=")
    ledd.start(rgb())
    ledd.set("status", "red", 1)
    assert ["cannot save state" in line for line in until(ledd.complaints)] == [True]
