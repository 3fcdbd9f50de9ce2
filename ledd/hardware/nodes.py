"""Device nodes and sysfs attributes."""

import os

from ledd.errors import HardwareError

SYS = "/sys"
DEV = "/dev"


def read_attribute(path: str) -> str | None:
    try:
        with open(path, errors="replace") as file:
            return file.read().strip()
    except OSError:
        return None


def list_folder(path: str) -> list[str]:
    try:
        return sorted(os.listdir(path), key=lambda name: (len(name), name))
    except OSError:
        return []


def node_identity(path: str) -> tuple[int, int] | None:
    """Differs once a node has been removed, even if another has taken its name."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_rdev


def no_permission(path: str) -> HardwareError:
    return HardwareError(
        f"no permission for {path}; 'sudo ledd install' adds the udev rule that gives it to the "
        "service's user",
        transient=True,  # udev may be just about to apply that rule
    )
