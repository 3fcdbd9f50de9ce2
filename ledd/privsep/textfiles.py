"""Reading the file of a `file` condition, in the daemon or in `ledd read-files`. It may block."""

import errno
import os
import re
import stat
from collections.abc import Callable
from typing import NamedTuple

MAX_BYTES = 4096
# These errors are the kernel's ways to say that there is no value, so they count as absence.
NO_LINK, NO_DATA = NO_VALUE = ("its interface is down, or has none", "its device has none now")
_OF_A_LINK = r".*/net/[^/]+/(carrier|speed|duplex|dormant|testing)"


class Contents(NamedTuple):
    """What one look at a file has found."""

    exists: bool | None  # None if that cannot be told
    text: str | None = None  # trimmed; None if it was not asked for, or cannot be read
    error: str = ""


HIDDEN = Contents(None, error="the service's sandbox hides it; 'ledd check' and the log say why")


def read_file(
    path: str, needs_text: bool, may_lead_to: Callable[[str], bool] | None = None
) -> Contents:
    """`may_lead_to` judges where its links end, since anybody might have planted one."""
    try:
        handle = os.open(path, os.O_PATH)  # which neither waits for a FIFO nor wakes a device
    except (FileNotFoundError, NotADirectoryError):
        return Contents(False)
    except OSError as error:
        return Contents(None, error=str(error.strerror))
    try:
        if not needs_text:
            return Contents(True)
        if not stat.S_ISREG(os.fstat(handle).st_mode):
            return Contents(True, error="it is no plain file, so only its existence can be tested")
        opened = f"/proc/self/fd/{handle}"
        if may_lead_to and not path.startswith(("/proc/", "/sys/")):
            if not may_lead_to(os.readlink(opened).removesuffix(" (deleted)")):
                return Contents(True, error="it is a link that root has not made; name its target")
        elif not os.path.exists(opened):
            opened = path
        return _read_text(opened)
    except OSError as error:
        return Contents(True, error=_explain(error, path))
    finally:
        os.close(handle)


def _explain(error: OSError, path: str) -> str:
    if error.errno in (errno.ENODATA, errno.ENODEV):  # a battery that is out, a disabled sensor
        return NO_DATA
    if error.errno == errno.EINVAL and re.fullmatch(_OF_A_LINK, os.path.realpath(path)):
        return NO_LINK
    return str(error.strerror)


def _read_text(path: str) -> Contents:
    fd = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        data = os.read(fd, MAX_BYTES + 1)
    finally:
        os.close(fd)
    if len(data) > MAX_BYTES:
        return Contents(True, error=f"it is larger than the limit of {MAX_BYTES // 1024} KiB")
    return Contents(True, data.decode("utf-8-sig", "replace").strip("\0 \t\r\n"))


def is_always_shown(path: str) -> bool:
    """Whether the service's own sandbox shows it."""
    return path.startswith(("/sys/class/", "/sys/devices/", "/sys/bus/"))
