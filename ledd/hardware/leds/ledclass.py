"""Reading the kernel's LED class. Nothing here writes."""

import os
import re
import stat

from ledd.hardware import nodes
from ledd.light.triggers import NO_TRIGGER

STEADY_TRIGGERS = (NO_TRIGGER, "default-on")
_NOT_SETTINGS = ("brightness", "trigger", "uevent", "multi_intensity", "power")


def folder(name: str = "") -> str:
    return f"{nodes.SYS}/class/leds/{name}".rstrip("/")


def read(name: str, attribute: str) -> str:
    return nodes.read_attribute(f"{folder(name)}/{attribute}") or ""


def numbers(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in text.split() if word.isdigit())


def trigger(name: str) -> str:
    active = re.search(r"(?:^| )\[(.*?)\](?: |$)", read(name, "trigger"))
    return active[1] if active else NO_TRIGGER


def triggers(name: str) -> list[str]:
    return [word.strip("[]") for word in read(name, "trigger").split()] or [NO_TRIGGER]


def is_ncp5623(name: str) -> bool:
    """The kernel's driver for it has no linear levels, and limits no current."""
    return "ncp5623" in os.path.basename(os.path.realpath(f"{folder(name)}/device/driver"))


def is_from_userspace(name: str) -> bool:
    return os.path.basename(os.path.realpath(f"{folder(name)}/device")) == "uleds"


def unbinding_advice(name: str) -> str:
    device = os.path.realpath(f"{folder(name)}/device")
    unbind = f"{os.path.realpath(f'{device}/driver')}/unbind"
    return (
        f"run 'echo {os.path.basename(device)} | sudo tee {unbind}' (for good, blacklist "
        "leds-ncp5623), and use 'chip: ncp5623' under 'drivers'"
    )


def setting_files(name: str, access: int = 0o600, below: str = "") -> list[str]:
    """The files that can be read and written back, or with less `access` more of them.

    A trigger's are among them.
    """
    found = []
    for entry in nodes.list_folder(f"{folder(name)}/{below}"):
        try:
            mode = os.lstat(f"{folder(name)}/{below}{entry}").st_mode
        except OSError:
            continue
        if entry in _NOT_SETTINGS:
            continue
        if stat.S_ISDIR(mode) and not below:  # as usbport's
            found += setting_files(name, access, f"{entry}/")
        elif stat.S_ISREG(mode) and mode & access == access:
            found.append(below + entry)
    return found
