"""Whether a Raspberry Pi's core clock is fixed, since its SPI clock follows that."""

import os
import re
from collections.abc import Collection, Iterator

from ledd.hardware import nodes

BOOT = "/boot"

# By model: the sections of config.txt that apply besides [all], and the clock to fix, in MHz.
# The Pi 1 and 2 have a fixed clock, and the Pi 5's SPI has one of its own.
_MODELS = {
    r"Raspberry Pi Zero 2": (("pi0", "pi0w", "pi02"), 250),
    r"Raspberry Pi Zero W": (("pi0", "pi0w"), 250),
    r"Raspberry Pi Zero": (("pi0",), 250),
    r"Raspberry Pi 3 Model . Plus": (("pi3", "pi3+"), 250),
    r"Raspberry Pi (3|Compute Module 3)": (("pi3",), 250),
    r"Raspberry Pi 400": (("pi4", "pi400"), 500),
    r"Raspberry Pi Compute Module 4": (("pi4", "cm4"), 500),
    r"Raspberry Pi 4": (("pi4",), 500),
}
_IDLE_MHZ = 250  # of the older models
_MOST_INCLUDES = 4


def _lines(path: str, depth: int = 0) -> Iterator[str]:
    for line in map(str.strip, (nodes.read_attribute(path) or "").splitlines()):
        if line.startswith("include ") and depth < _MOST_INCLUDES:
            yield from _lines(f"{os.path.dirname(path)}/{line.split()[1]}", depth + 1)
        else:
            yield line


def _settings(path: str, sections: Collection[str]) -> dict[str, str]:
    settings, applies = {}, True
    for line in _lines(path):
        if section := re.match(r"\[(.*?)\]", line):
            applies = section[1].lower() in ("all", *sections)
        elif applies and (setting := re.match(r"(\w+)=(\d+)", line)):
            settings[setting[1]] = setting[2]
    return settings


def core_clock_advice() -> str:
    """Empty if the clock is fixed, or if this machine does not tell."""
    model, paths = nodes.board_model(), (f"{BOOT}/firmware/config.txt", f"{BOOT}/config.txt")
    found = next((found for name, found in _MODELS.items() if re.match(name, model)), None)
    if not found or not (path := next((p for p in paths if os.access(p, os.R_OK)), None)):
        return ""
    settings, mhz = _settings(path, found[0]), found[1]
    least = settings.get("core_freq_min", str(_IDLE_MHZ) if mhz == _IDLE_MHZ else "")
    # The firmware fixes the clock for the mini UART, which is the first where there is Bluetooth.
    has_mini_uart = mhz == _IDLE_MHZ and re.search("Pi 3|Zero (W|2)", model)
    fixers = ("force_turbo", "enable_uart") if has_mini_uart else ("force_turbo",)
    if settings.get("core_freq", "500") == least or "1" in map(settings.get, fixers):
        return ""
    lines = f"core_freq={mhz}" + (f" and core_freq_min={mhz}" if mhz != _IDLE_MHZ else "")
    return (
        "this Raspberry Pi's core clock changes with its load, and the SPI clock with it, so the "
        f"pixels will show wrong colours; add {lines} to {path}, and reboot"
    )
