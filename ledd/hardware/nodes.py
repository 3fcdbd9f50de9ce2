"""Device nodes and sysfs attributes."""

import errno
import os
import time
from contextlib import suppress

from ledd.errors import HardwareError

SYS = "/sys"
DEV = "/dev"
UDEV_TIMEOUT_S = 3.0


def read_attribute(path: str) -> str | None:
    try:
        with open(path, errors="replace") as file:
            return file.read().strip()
    except OSError:
        return None


def write_attribute(path: str, text: str, end: str = "\n") -> None:
    """Raises OSError. It creates nothing, so a file that sysfs lacks gives ENOENT."""
    fd = os.open(path, os.O_WRONLY | os.O_TRUNC)
    try:
        os.write(fd, f"{text}{end}".encode())
    finally:
        os.close(fd)


def list_folder(path: str) -> list[str]:
    try:
        return sorted(os.listdir(path), key=lambda name: (len(name), name))
    except OSError:
        return []


def list_devices(device_class: str) -> list[str]:
    folder = f"{SYS}/class/{device_class}"
    return [name for name in list_folder(folder) if os.path.isdir(f"{folder}/{name}")]


def board_model() -> str:
    for folder in (f"{SYS}/firmware/devicetree/base", "/proc/device-tree"):
        if model := read_attribute(f"{folder}/model"):
            return model.rstrip("\0")
    return ""


def node_identity(path: str) -> tuple[int, int] | None:
    """Differs once a node has been removed, even if another has taken its name."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_rdev


def wait_for_udev(path: str) -> None:
    """A new file is root's until udev hands it over. This blocks, so it is for queues only."""
    with suppress(OSError):
        age_s = abs(time.time() - os.stat(path).st_ctime)
        deadline_s = time.monotonic() + UDEV_TIMEOUT_S - age_s
        while not os.access(path, os.W_OK, effective_ids=True) and time.monotonic() < deadline_s:
            time.sleep(0.01)


def cannot_open(path: str, error: OSError, advice_if_absent: str) -> HardwareError:
    if isinstance(error, PermissionError):
        return no_permission(path, error)
    if isinstance(error, FileNotFoundError):
        return HardwareError(f"{path} does not exist; {advice_if_absent}")
    return HardwareError(f"cannot open {path}: {error.strerror}")


def no_permission(path: str, error: PermissionError) -> HardwareError:
    if error.errno == errno.EPERM:  # from DeviceAllow=, where a file's mode gives EACCES
        return HardwareError(
            f"the service's sandbox refuses {path}, as it does when the module loads after ledd "
            "has started; run 'sudo systemctl restart ledd'"
        )
    return not_writable(path, error)


def not_writable(path: str, error: OSError) -> HardwareError:
    if error.errno == errno.EROFS:
        return HardwareError(
            f"{path} is read-only; in a container or a unit of your own, make /sys/devices writable"
        )
    return HardwareError(
        f"no permission for {path}; run ledd as the service that 'sudo ledd install' sets up",
        transient=True,  # udev may be just about to hand a new file over
    )
