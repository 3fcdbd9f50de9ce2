"""The daemon's end of `ledd prepare`."""

import json
import os
import socket
import threading
from typing import NamedTuple

from ledd.files import is_sandboxed
from ledd.privsep import PREPARE_SOCKET

_HAS_OWN_ZONE = "TZ" in os.environ
_NO_ANSWER = (
    "ledd-prepare.socket gives no answer, so a new trigger module, file or time zone needs "
    "'sudo ledd install'"
)

preparing = threading.Lock()  # held while the list of files and the board may not agree


class Prepared(NamedTuple):
    """What `ledd prepare` has found outside the sandbox."""

    path: str = ""  # of the board file
    inode: int = 0  # or 0 if it is not there
    text: str | None = None  # only of a file that root alone can change
    zone: str = ""  # a value for TZ
    problem: str = ""  # why the board lacks a module or a file


def request(timeout_s: float | None) -> Prepared:
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(timeout_s)
            connection.connect(PREPARE_SOCKET)
            with connection.makefile() as answer:
                return Prepared(*json.loads(answer.readline()))
    except (OSError, ValueError):
        return Prepared(problem=_NO_ANSWER)


def set_zone(zone: str) -> None:
    """The sandbox shows /etc/localtime as it was at the start."""
    if zone and is_sandboxed() and not _HAS_OWN_ZONE:
        os.environ["TZ"] = zone
