"""What a kernel LED's name and trigger say of its colour and its purpose."""

import re
from enum import Enum
from typing import NamedTuple

from ledd.light.mixing import PRIMARIES


class Purpose(Enum):
    """Each value completes 'this LED ...'."""

    STATUS = "shows the system's status"
    SPARE = "has no clear purpose"
    POWER = "shows that the power is on"
    JOB = "has a job of its own"
    BACKLIGHT = "is a backlight"
    MUTE = "shows whether sound is muted"
    CAMERA = "is a camera's flash or torch"
    NO_LAMP = "is probably no lamp"
    HARDWARE = "is run by hardware, and may not resume once it has been written to"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


STATUS_WORDS = _words(
    "status stat state heartbeat hb alive health sys system work working run running act activity"
)
USER_WORDS = _words("user usr")
FILLER_WORDS = _words("led leds rgb rgbw multi multicolor gpio pwm board")
# The first that matches counts, so that 'wlan-status' is a job and 'usb-power-enable' no lamp.
_PURPOSES = {
    Purpose.CAMERA: _words("flash flashlight torch strobe"),
    Purpose.MUTE: _words("mute micmute"),
    Purpose.NO_LAMP: _words(
        "beep beeper buzz buzzer relay reset rst vibrator vibra vibrate motor heater laser ir "
        "infrared noled enable en disable switch powerswitch pwrkey fanboost vbus vcc regulator "
        "boost backlightboost wakeup select mux watchdog wdt out dout output"
    ),
    Purpose.BACKLIGHT: _words("backlight frontlight wled bklt lcdbl kbd keyboard keypad lcd"),
    Purpose.JOB: _words(
        "wan lan wlan wifi wireless eth ethernet net network internet link sfp port dsl vpn wps "
        "phy radio rssi signal bt bluetooth wwan lte modem mobile cel gps tx rx can usb sata hdd "
        "ssd nvme disk drive sd microsd emmc mmc mtd nand cpu fan psu temp charging charge "
        "charger battery bat capslock numlock scrolllock fnlock player mail camera privacy "
        "speed lnk gbe gmac rj fault fail error err alarm panic identify id uid"
    ),
    Purpose.STATUS: STATUS_WORDS | USER_WORDS,
    Purpose.POWER: _words("power pwr on standby"),
}
# These say nothing about what the LED is for. A driver gives the last two to all of its LEDs.
_PLAIN_TRIGGERS = _words("none default-on timer pattern oneshot transient omnia-mcu chromeos-auto")
HEARTBEAT_TRIGGERS = _words("heartbeat activity")
_PI_ACT_TRIGGERS = _words("mmc0 actpwr")
# Those of network cards, PHYs and ThinkPads.
_RUN_BY_HARDWARE = (
    r"(igc|r8169)-.*|(en[ospx]\w+|eth\d+)-\d::.*|.*(mdio|stmmac|qca8k).*:[0-9a-f]{2}:\w*:.*"
    r"|tpacpi:(?!:(kbd_backlight|thinklight)).*"
)
# As Rockchip, i.MX, Amlogic and Allwinner name pins, and as headers number them.
_PIN = (
    r"(.*:)?(gpio[-_]?\d+([-_]?([a-d]|io)?\d+)?|gpio[a-z]{1,2}_?\d+|p[a-n]\d\d?"
    r"|pin[-_]?\d+|p[1289][._]\d\d)"
)
_LINK_SPEED = r"\d([mg](bps|bit|hz|b|e)?|base-?tx?)(?![a-z])"  # or a radio's band


class LedName(NamedTuple):
    """A name is device:colour:function, but boards leave parts out, swap them and add their own."""

    color: str  # or empty
    function: tuple[str, ...]  # its words and numbers, without the colour
    device: tuple[str, ...]  # likewise


def _split(part: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=led(?![a-z]))|(?<![a-z])led(?=[a-z]{3})", r"\g<0> ", part)
    return re.findall(r"[a-z]+|\d+", spaced)


def parse_name(name: str) -> LedName:
    parts = name.lower().split(":")
    color = next((part for part in parts if part in PRIMARIES), "")
    if color:
        parts.remove(color)
    *device, function = map(_split, parts or [""])
    if not color and (color := next((word for word in function if word in PRIMARIES), "")):
        function.remove(color)
    return LedName(color, tuple(function), tuple(word for part in device for word in part))


def purpose_of(name: str, trigger: str = "none") -> Purpose:
    if re.fullmatch(_RUN_BY_HARDWARE, name):
        return Purpose.HARDWARE
    # A host controller's own, and a Raspberry Pi kernel's virtual ones.
    if re.fullmatch(r"mmc\d+(::)?|default-on|(.*:)?ir:.*", name):
        return Purpose.NO_LAMP
    color, words, _ = parse_name(name)
    if not color and trigger in ("none", "default-on") and re.fullmatch(_PIN, name.lower()):
        return Purpose.NO_LAMP
    named = next((p for p, known in _PURPOSES.items() if known.intersection(words)), Purpose.SPARE)
    if trigger in HEARTBEAT_TRIGGERS and words == ("cpu",):
        return Purpose.STATUS
    if named is Purpose.STATUS and re.search(_LINK_SPEED, name.lower().rpartition(":")[2]):
        named = named if trigger in HEARTBEAT_TRIGGERS else Purpose.JOB
    if named not in (Purpose.STATUS, Purpose.POWER, Purpose.SPARE):
        return named
    if trigger in HEARTBEAT_TRIGGERS or (name == "ACT" and trigger in _PI_ACT_TRIGGERS):
        return Purpose.STATUS
    return named if trigger in _PLAIN_TRIGGERS or named is Purpose.POWER else Purpose.JOB
