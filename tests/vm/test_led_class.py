"""Lights under /sys/class/leds, through uleds."""

import pytest

from .boards import REWRITE_RED, SHUT_DOWN, WAKE_RED, rgb, two_buses
from .service import until

NAME = "ledd::kbd_backlight"
LED = f"/sys/class/leds/{NAME}"
BOARD = rgb(light=f'sysfs: "{NAME}"')


def wait_for_level(guest, level):
    guest.wait_for(f"grep -x {level} {LED}/brightness")


def wait_for_brightness(ledd, brightness):
    until(lambda: ledd.get("light/status", "Brightness"), lambda b: b == pytest.approx(brightness))


def test_brightnessctl_and_the_bus_follow_each_other(guest, ledd, trace):
    ledd.start(BOARD)
    ledd.set("status", "red", 0)
    trace.clear()
    guest.run(f"brightnessctl --device {NAME} set 100%")
    until(trace.sent, lambda sent: sent == WAKE_RED)

    ledd.set("status", "", 0.4321)
    wait_for_level(guest, 110)
    assert ledd.get("light/status", "Brightness") == 0.4321  # no echo has rounded it

    guest.run(f"brightnessctl --device {NAME} set +43")
    wait_for_brightness(ledd, 0.6)

    ledd.reload(rgb())
    assert NAME not in guest.run("ls /sys/class/leds").stdout
    assert ledd.complaints() == []


def test_kernel_triggers_drive_the_light(guest, ledd, trace, undo):
    def blinks_twice(sent):
        return "".join(WAKE_RED + SHUT_DOWN) * 2 in "".join(sent)

    undo("ip link delete cable")
    guest.run("modprobe --all ledtrig-{timer,heartbeat,netdev} dummy")
    guest.run("ip link add cable type dummy")
    ledd.start(BOARD)
    ledd.set("status", "red", 0)
    for trigger in ("timer", "heartbeat"):
        trace.clear()
        guest.run(f"echo {trigger} > {LED}/trigger")
        until(trace.sent, blinks_twice)
        guest.run(f"grep -F '[{trigger}]' {LED}/trigger && echo none > {LED}/trigger")
        wait_for_brightness(ledd, 0)

    guest.run(f"cd {LED} && echo netdev > trigger && echo cable > device_name && echo 1 > link")
    for state, brightness in (("up", 1), ("down", 0), ("up", 1)):
        guest.run(f"ip link set cable {state}")
        wait_for_brightness(ledd, brightness)
    assert len(ledd.log()) == 1


def test_the_initial_zero_does_not_wipe_restored_state(guest, ledd, trace):
    ledd.start(BOARD)
    ledd.set("status", "red", 1)
    ledd.stop()
    trace.clear()
    ledd.start(BOARD)
    wait_for_level(guest, 255)
    guest.run("udevadm settle")
    guest.wait_for("! systemctl list-jobs | grep backlight")
    assert trace.sent() == REWRITE_RED
    guest.run(f"echo 0 > {LED}/brightness")
    until(trace.sent, lambda sent: sent == REWRITE_RED + SHUT_DOWN)


def test_without_uleds_there_is_one_warning(guest, ledd, undo):
    board = two_buses(f'sysfs: "{NAME}"').replace("LED1}", 'LED1, sysfs: "ledd::status"}')
    undo("rm /run/modprobe.d/uleds.conf")
    guest.write("/run/modprobe.d/uleds.conf", "blacklist uleds\n")
    guest.run("modprobe --remove uleds")
    ledd.start(board)
    ledd.reload(board)
    ledd.set("status", "red", 1)
    (warning,) = ledd.complaints()
    assert "sudo modprobe uleds" in warning
