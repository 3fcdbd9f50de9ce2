"""Finding I2C adapters, whose numbers change between boots."""

import os

from ledd.board.model import BusByName, BusByPath, I2cBus
from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.text import unknown


def sysfs_entry(name: str) -> str:
    return f"{nodes.SYS}/bus/i2c/devices/{name}"


def number_of(path: str) -> str:
    return os.path.basename(path).removeprefix("i2c-")


def find_adapter(bus: I2cBus) -> str:
    """The path of the bus's device node."""
    if isinstance(bus, BusByPath):
        return os.path.realpath(bus.path)
    if not os.path.isdir(f"{nodes.SYS}/bus"):
        raise HardwareError(f"finding {bus} needs /sys; mount it, or give the bus by number")
    if isinstance(bus, BusByName):
        return _find_by_name(bus.name)
    parent = find_adapter(bus.parent)
    mux = sysfs_entry(f"{number_of(parent)}-{bus.mux:04x}")
    channel = f"{mux}/channel-{bus.channel}"
    if os.path.islink(channel):
        return f"{nodes.DEV}/{os.path.basename(os.readlink(channel))}"
    if os.path.exists(f"{mux}/channel-0"):
        raise HardwareError(f"the mux at {bus.mux:#04x} on {parent} has no channel {bus.channel}")
    raise HardwareError(
        f"the kernel drives no mux at {bus.mux:#04x} on {parent}; add it to the device tree and "
        "load its module (i2c-mux-pca954x for a PCA954x or TCA954x)"
    )


def _find_by_name(name: str) -> str:
    names = {
        entry: nodes.read_attribute(f"{sysfs_entry(entry)}/name") or ""
        for entry in nodes.list_folder(sysfs_entry(""))
        if entry.startswith("i2c-") and number_of(entry).isdigit()
    }
    found = [entry for entry in names if names[entry] == name]
    if not found:
        raise HardwareError(unknown("I2C adapter", name, names.values()))
    if len(found) > 1:
        raise HardwareError(
            f'several adapters are named "{name}" ({", ".join(found)}); give the bus by number'
        )
    return f"{nodes.DEV}/{found[0]}"
