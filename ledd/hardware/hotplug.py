"""Notices I2C adapters, spidev nodes and GPIO chips that come and go, without polling."""

import asyncio
import ctypes
import logging
import os
from collections.abc import Callable

from ledd.hardware import nodes

_IN_ATTRIB, _IN_MOVED_TO, _IN_CREATE, _IN_DELETE = 0x4, 0x80, 0x100, 0x200

log = logging.getLogger(__name__)


class Hotplug:
    """Watches /dev with inotify, which unlike udev's events works in any sandbox."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        libc = ctypes.CDLL(None, use_errno=True)
        self._fd: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        events = _IN_ATTRIB | _IN_MOVED_TO | _IN_CREATE | _IN_DELETE
        if self._fd < 0 or libc.inotify_add_watch(self._fd, os.fsencode(nodes.DEV), events) < 0:
            cause = os.strerror(ctypes.get_errno())
            log.warning("cannot watch /dev (%s): stop ledd before unplugging an adapter", cause)
        else:
            asyncio.get_running_loop().add_reader(self._fd, self._read)

    def _read(self) -> None:
        events = os.read(self._fd, 65536)
        overflowed = len(events) > 60000
        if overflowed or any(name in events for name in (b"i2c", b"spidev", b"gpiochip")):
            self._changed()

    def close(self) -> None:
        if self._fd >= 0:
            asyncio.get_running_loop().remove_reader(self._fd)
            os.close(self._fd)
