"""`ledd discover` on small machines of each kind, and the warnings about the files of 1.1.0."""

import pytest

from ledd.cli import main
from ledd.discover import board_text

from ..boards import board


def discover(sysfs, leds, model=""):
    """`leds` are words such as NAME or NAME=TRIGGER. Gives each light's role and LEDs."""
    for name, _, trigger in (word.partition("=") for word in leds.split()):
        sysfs.add(name, trigger or "none")
    sysfs.file("firmware/devicetree/base/model", f"{model}\0")
    found = board(board_text())
    assert found.warnings == ()
    return {
        " ".join(pin.names[0] for _, pin in found.drivers[name].connection.pins): light.role
        for name, light in found.lights.items()
    }


@pytest.mark.parametrize(
    ("leds", "status"),
    [
        ("ACT=mmc0 PWR=default-on default-on=default-on mmc0=mmc0 mmc0::=mmc0", "ACT"),
        ("b:green:usr0=heartbeat b:green:usr1=mmc0 b:green:usr2=cpu0 b:green:usr3", "b:green:usr0"),
        ("green:wan=netdev green:power=default-on blue:status green:lan", "blue:status"),
        ("red:status green:heartbeat=heartbeat", "green:heartbeat"),
        ("psu:green:status box:green:sys", "box:green:sys"),
        ("red:user=mmc0 green:user=heartbeat", "green:user"),
        ("blue:power=heartbeat green:wlan-status", "blue:power"),
        ("apu:green:1 apu:green:2 apu:green:3", "apu:green:1"),
        ("white:flash vibrator lcd-backlight green:indicator", "green:indicator"),
        ("rgb:power=omnia-mcu rgb:wan=omnia-mcu rgb:indicator-1=omnia-mcu", "rgb:indicator-1"),
        ("100m_act 1000M_ACT 2.5g-activity wifi5g_status gbe_act green_led", "green_led"),
        ("gpio1a4 PH8 overo:red:gpio21 gpio22=heartbeat", "gpio22"),
        ("gpio1a4 overo:blue:gpio22", "overo:blue:gpio22"),
        ("green:power=default-on green:wan amber:disk", None),
        ("BEEP CEL-RESET relay1=heartbeat sys_reset MYSTERY", None),
        ("input3::capslock phy0-led=phy0radio platform::micmute tpacpi::power mmc0::", None),
        ("igc-0300-led0 enp2s0-0::lan stmmac-0:01:green:lan input7::numlock", None),
    ],
)
def test_the_status_light_is_chosen_on_evidence(sysfs, leds, status):
    roles = discover(sysfs, leds)
    assert [led for led, role in roles.items() if role == "indicator"] == [status] * bool(status)
    assert ("No LED here looks like a status light" in board_text()) == (not status)


@pytest.mark.parametrize(
    "leds",
    [
        "red green blue",
        "led:rgb_red led:rgb_green led:rgb_blue",
        "lp5523:r lp5523:g lp5523:b",
        "status-red status-green status-blue",
        "red: green: blue:",
        "LED_4_RED LED_4_GREEN",
        "pca963x:red pca963x:green pca963x:blue",
        "orange-pi:red:status orange-pi:green:status",
    ],
)
def test_the_colours_of_one_lamp_are_joined(sysfs, leds):
    assert discover(sysfs, leds) == {leds: "indicator"}


def test_what_only_looks_like_one_lamp_stays_apart(sysfs):
    assert len(discover(sysfs, "led-a led-b led-g red:wan green:lan a:blue:usr b:red:usr")) == 7


@pytest.mark.parametrize(
    ("led", "reason"),
    [
        ("white:flash", "flash or torch"),
        ("led:torch_0", "flash or torch"),
        ("BEEP", "no lamp"),
        ("CEL-RESET", "no lamp"),
        ("ir:status", "no lamp"),
        *((pin, "no lamp") for pin in ("gpio1a4", "GPIO3_C6", "gpio17", "GPIO1_IO03", "GPIOAO_5")),
        *((pin, "no lamp") for pin in ("PH8", "P9_12", "pa12", "header:pin7")),
        ("mmc0::", "no lamp"),
        ("default-on", "no lamp"),
        ("input23:rgb:indicator", "name changes"),
        ("0003:054C:05C4.0001:red", "name changes"),
        ("igc-0300-led0", "run by hardware"),
        ("tpacpi::power", "run by hardware"),
    ],
)
def test_what_is_left_out_says_why(sysfs, led, reason):
    assert discover(sysfs, led) == {}
    lines = board_text().splitlines()
    assert reason in lines[next(n for n, line in enumerate(lines) if f'"{led}"' in line) - 1]


def test_sysfs_tells_what_a_name_does_not(sysfs):
    sysfs.add("white:status", flash_strobe=0)
    sysfs.add("green:status")
    sysfs.file("class/leds/green:status/device/subsystem", link="../../../../bus/mdio_bus")
    sysfs.add("ledd::own")
    sysfs.file("class/leds/ledd::own/device", link="../../../devices/virtual/misc/uleds")
    assert discover(sysfs, "") == {}
    assert "ledd::own" not in board_text()


def test_the_other_roles(sysfs):
    roles = discover(sysfs, 'platform::micmute tpacpi::kbd_backlight wled PWR all x"y:#z')
    assert roles.pop("tpacpi::kbd_backlight") == roles.pop("wled") == "backlight"
    assert list(roles.values()) == ["other"] * 4


@pytest.mark.parametrize("group", ["rgb:indicator", "multicolor:status"])
def test_a_multicolor_group_stands_for_its_members(sysfs, group):
    sysfs.add(group, top=255, multi_index="red green blue")
    if group == "multicolor:status":
        sysfs.file(f"class/leds/{group}/device/driver", link="../drivers/leds_group_multicolor")
    assert discover(sysfs, "red:indicator green:indicator blue:indicator") == {group: "indicator"}
    assert f'\n  {group.partition(":")[2]}: {{multicolor: "{group}"' in board_text()


@pytest.mark.parametrize(
    ("model", "leds", "active_low"),
    [
        ("Raspberry Pi 5 Model B Rev 1.0", "ACT=mmc0 PWR", True),
        ("Raspberry Pi 500 Rev 1.0", "ACT=mmc0 PWR", True),
        ("Raspberry Pi 4 Model B Rev 1.5", "ACT=mmc0 PWR=default-on", False),
        ("Raspberry Pi 3 Model B Rev 1.2", "led0=mmc0 led1=input", False),
    ],
)
def test_a_raspberry_pi(sysfs, model, leds, active_low):
    assert list(discover(sysfs, leds, model).values()) == ["indicator", "other"]
    ((_, act),) = board(text := board_text()).drivers["act"].connection.pins
    assert (act.active_low, "is lit at 0" in text, model in text) == (active_low, active_low, True)


def test_a_file_from_before_roles_were_chosen(sysfs, tmp_path, capsys):
    leds = ["ACT", "white:flash", "platform::micmute", "green:wan", "PWR", "BEEP", "b:green:usr1"]
    text = "lights:\n" + "".join(f'  l{n}: {{led: "{led}"}}\n' for n, led in enumerate(leds))
    found = board(text)
    assert [n for n, light in found.lights.items() if light.role == "other"] == ["l1", "l2"]
    assert [warning.key for warning in found.warnings] == ["lights.l3", "lights.l4", "lights.l5"]
    sysfs.add("b:green:usr1", "mmc0")  # only the machine itself knows of this one's job
    assert main(["check", str(sysfs.file(tmp_path / "board.yaml", text))]) == 0
    assert "'b:green:usr1' has a job of its own" in capsys.readouterr().err
    assert board("lights: {only: {led: PWR}}").warnings == ()
