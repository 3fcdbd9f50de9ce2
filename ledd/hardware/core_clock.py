"""Whether a Raspberry Pi's core clock is fixed, since its SPI clock follows that."""

import os
import re
from collections.abc import Collection, Iterator

from ledd.hardware import nodes

BOOT = "/boot"

# By model: the sections of config.txt that apply besides [all], and the clock's range in MHz.
# The Pi 5's SPI has a clock of its own.
_MODELS = {
    r"Raspberry Pi (Model|Compute Module Rev)": (("pi1", "cm1"), 250, 250),
    r"Raspberry Pi 2": (("pi2",), 250, 250),
    r"Raspberry Pi Zero 2": (("pi0", "pi0w", "pi02"), 250, 400),
    r"Raspberry Pi Zero W": (("pi0", "pi0w"), 250, 400),
    r"Raspberry Pi Zero": (("pi0",), 250, 400),
    r"Raspberry Pi 3 Model . Plus": (("pi3", "pi3+"), 250, 400),
    r"Raspberry Pi (3|Compute Module 3)": (("pi3",), 250, 400),
    r"Raspberry Pi 400": (("pi4", "pi400"), 200, 500),
    r"Raspberry Pi Compute Module 4": (("pi4", "cm4"), 200, 500),
    r"Raspberry Pi 4": (("pi4",), 200, 500),
}
_MOST_INCLUDES = 4


def _lines(path: str, depth: int = 0) -> Iterator[str]:
    for line in map(str.strip, (nodes.read_attribute(path) or "").splitlines()):
        if line.startswith("include ") and depth < _MOST_INCLUDES:
            yield from _lines(f"{os.path.dirname(path)}/{line.split()[1]}", depth + 1)
        else:
            yield line


def _settings(path: str, sections: Collection[str]) -> dict[str, int]:
    settings, applies = {}, True
    for line in _lines(path):
        if section := re.match(r"\[(.*?)\]", line):
            applies = section[1].lower() in ("all", *sections)
        elif applies and (setting := re.match(r"(\w+)=(\d+)", line)):
            settings[setting[1]] = int(setting[2])
    return settings


def core_clock_advice() -> str:
    """Empty if the clock is fixed, or if this machine does not tell."""
    model, paths = nodes.board_model(), (f"{BOOT}/firmware/config.txt", f"{BOOT}/config.txt")
    found = next((found for name, found in _MODELS.items() if re.match(name, model)), None)
    if not found or not (path := next((p for p in paths if os.access(p, os.R_OK)), None)):
        return ""
    sections, idle_mhz, busy_mhz = found
    settings = _settings(path, sections)
    busy_mhz = settings.get("core_freq", settings.get("gpu_freq", busy_mhz))
    if settings.get("core_freq_min", idle_mhz) == busy_mhz or settings.get("force_turbo"):
        return ""
    mhz = 500 if "pi4" in sections else 250
    lines = f"core_freq={mhz}"
    if "pi4" in sections or settings.get("core_freq_min", idle_mhz) != mhz:
        lines += f" and core_freq_min={mhz}"
    return (
        "this Raspberry Pi's core clock changes with its load, and the SPI clock with it, so the "
        f"pixels may all light fully, beyond any budget; add {lines} to {path}, and reboot"
    )
