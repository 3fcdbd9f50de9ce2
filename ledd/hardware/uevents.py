"""Notices kernel LEDs and PWMs that come and go. They have no node, and sysfs has no inotify."""

import array
import asyncio
import logging
import socket
import struct
from collections.abc import Callable

_NETLINK_KOBJECT_UEVENT, _FROM_THE_KERNEL, _SO_ATTACH_FILTER = 15, 1, 26
_LOAD_WORD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
# Only "add@..." and "remove@..." get through, so a battery's news does not wake the daemon.
_FILTER = (
    (_LOAD_WORD, 0, 0, 0),
    (_JUMP_IF_EQUAL, 2, 0, int.from_bytes(b"add@")),
    (_JUMP_IF_EQUAL, 1, 0, int.from_bytes(b"remo")),
    (_RETURN, 0, 0, 0),
    (_RETURN, 0, 0, 0xFFFF),
)

log = logging.getLogger(__name__)


class Uevents:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._socket: socket.socket | None = None
        code = array.array("B", b"".join(struct.pack("HBBI", *line) for line in _FILTER))
        program = struct.pack("HP", len(_FILTER), code.buffer_info()[0])
        try:
            kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
            self._socket = socket.socket(socket.AF_NETLINK, kind, _NETLINK_KOBJECT_UEVENT)
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
            self._socket.bind((0, _FROM_THE_KERNEL))
        except OSError as error:
            log.warning("cannot hear of unplugged LEDs (%s) before the next write", error.strerror)
        else:
            asyncio.get_running_loop().add_reader(self._socket, self._read, self._socket)

    def _read(self, source: socket.socket) -> None:
        try:
            event = source.recv(8192)
        except OSError:  # events were lost
            return self._changed()
        if b"SUBSYSTEM=leds\0" in event or b"SUBSYSTEM=pwm\0" in event:
            self._changed()

    def close(self) -> None:
        if self._socket:
            asyncio.get_running_loop().remove_reader(self._socket)
            self._socket.close()
