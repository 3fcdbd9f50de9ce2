"""systemd's notification socket and watchdog, and log lines that suit its journal."""

import asyncio
import logging
import os
import socket
import sys
from contextlib import suppress

from ledd.text import printable

_SYSLOG_LEVELS = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


def notify(*assignments: str) -> None:
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
    with suppress(OSError), socket.socket(socket.AF_UNIX, kind) as sock:
        message = "\n".join(map(printable, assignments)).encode()
        sock.sendto(message, "\0" + address[1:] if address.startswith("@") else address)


async def feed_watchdog() -> None:
    """From the event loop, so that a hung loop gets the daemon restarted."""
    timeout_us = os.environ.get("WATCHDOG_USEC", "")
    is_ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    while is_ours and timeout_us.isdigit() and int(timeout_us):
        notify("WATCHDOG=1")
        await asyncio.sleep(int(timeout_us) / 2e6)


def _stderr_is_journal() -> bool:
    status = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{status.st_dev}:{status.st_ino}"


class _Formatter(logging.Formatter):
    def __init__(self, journal: bool) -> None:
        super().__init__()
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        prefix = f"<{_SYSLOG_LEVELS.get(record.levelno, 3)}>" if self._journal else "ledd: "
        lines = [record.getMessage()]
        if record.exc_info:
            lines += self.formatException(record.exc_info).split("\n")
        return "\n".join(prefix + printable(line) for line in lines)


def log_failure(error: Exception) -> None:
    for line in str(error).split("\n"):
        logging.error("%s", line)


def set_up_logging(verbose: bool = False) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(_stderr_is_journal()))
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    logging.getLogger("ledd").setLevel(logging.DEBUG if verbose else logging.NOTSET)
