"""Reading the kernel's LED class. Nothing here writes."""

import os
import re
import stat

from ledd.hardware import nodes
from ledd.light.triggers import DEFAULT, NO_TRIGGER

STEADY_TRIGGERS = (NO_TRIGGER, "default-on")
_NOT_SETTINGS = ("brightness", "trigger", "uevent", "multi_intensity", "power")


def folder(name: str = "") -> str:
    return f"{nodes.SYS}/class/leds/{name}".rstrip("/")


def read(name: str, attribute: str) -> str:
    return nodes.read_attribute(f"{folder(name)}/{attribute}") or ""


def numbers(text: str) -> tuple[int, ...]:
    """A driver may give any, so those below 0 count as 0."""
    return tuple(max(0, int(word)) for word in re.findall(r"(?<!\S)-?[0-9]{1,20}(?!\S)", text))


def trigger(name: str) -> str:
    active = re.search(r"(?:^| )\[(.*?)\](?: |$)", read(name, "trigger"))
    return active[1] if active else NO_TRIGGER


def triggers(name: str) -> list[str]:
    listed = (word.strip("[]") for word in read(name, "trigger").split())
    return [word for word in listed if word != DEFAULT] or [NO_TRIGGER]


def card_interface(name: str) -> str:
    """The present name of the interface that the LED belongs to, if sysfs tells."""
    device = f"{folder(name)}/device"
    for path in (f"{device}/attached_dev", device):
        if os.path.exists(path) and (real := os.path.realpath(path)).split("/")[-2] == "net":
            return os.path.basename(real)
    return names[0] if len(names := nodes.list_folder(f"{device}/net")) == 1 else ""


def is_unattached(name: str) -> bool:
    """Many a PHY joins its interface only when that is set up, and tells nothing until then."""
    is_phy = os.path.exists(f"{folder(name)}/device/phy_id")
    return is_phy and not os.path.exists(f"{folder(name)}/device/attached_dev")


def is_network_hardware(name: str) -> bool:
    """A PHY's LED, or a wired card's, whatever its name."""
    device = f"{folder(name)}/device"
    is_phy = os.path.realpath(f"{device}/subsystem").endswith("/mdio_bus")
    is_card = os.path.isdir(f"{device}/net") or "/net/" in os.path.realpath(device)
    return is_phy or (is_card and not os.path.isdir(f"{device}/ieee80211"))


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
