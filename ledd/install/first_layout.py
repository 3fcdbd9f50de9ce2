"""Undoes ledd's first layout: units in /etc, and a udev rule that gave devices to its user."""

import hashlib
import os
import pwd
import re
from contextlib import suppress
from glob import glob
from pathlib import Path

from ledd.install.system import System

UNIT = "etc/systemd/system/ledd.service"
_RULE = "etc/udev/rules.d/90-ledd.rules"
# Of each unit as it was written, less its ExecStart= line.
_DIGESTS = {UNIT: "cebe3fbe7fdb1e11", "etc/systemd/user/ledd-notify.service": "724f97935bff9d05"}
_NODES = ("/dev/i2c-*", "/dev/gpiochip*", "/dev/uleds")
_ATTRIBUTES = ("/sys/class/pwm/*/export", "/sys/class/pwm/*/pwm*/*", "/sys/class/leds/*/brightness")


def remove(system: System) -> bool:
    """True if the rule was there. A unit of the administrator's own stays."""
    had_rule = bool(system.read(_RULE))
    for name, digest in _DIGESTS.items():
        text = re.sub(r"(?m)^ExecStart=.*\n", "", system.read(name))
        if hashlib.sha256(text.encode()).hexdigest().startswith(digest):
            system.remove(name)
        elif text and had_rule and name == UNIT:  # it could not open a device without the rule
            path = system.path(name)
            path.replace(f"{path}.old")
            system.warn(
                f"your edited unit is now {path}.old; redo the edits with: systemctl edit ledd"
            )
    if had_rule:
        system.remove(_RULE)
    return had_rule


def give_devices_back(system: System) -> None:
    """To root, and then to whomever the remaining rules name."""
    if has_udev := os.path.exists("/run/udev/control"):
        system.run("udevadm", "control", "--reload")
    try:
        uid = pwd.getpwnam("ledd").pw_uid
    except KeyError:
        return
    devices = set()
    for path in (path for pattern in (*_NODES, *_ATTRIBUTES) for path in glob(pattern)):
        with suppress(FileNotFoundError):  # just unplugged
            if os.lstat(path).st_uid == uid:
                os.lchown(path, 0, -1)
                devices.add(str(Path(*Path(path).parts[:5])))
    if devices and has_udev:
        # Many rules apply only when a device is added.
        system.run("udevadm", "trigger", "--settle", "--action=add", *sorted(devices))
