"""Notices kernel LEDs and PWMs that come and go, and new triggers. sysfs has no inotify."""

import array
import asyncio
import logging
import socket
import struct
from collections.abc import Callable
from contextlib import suppress

_NETLINK_KOBJECT_UEVENT, _FROM_THE_KERNEL, _SO_ATTACH_FILTER = 15, 1, 26
_LOAD_WORD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
# Whoever sets a trigger writes its settings next, and those must be there to be saved.
_SETTLE_S = 0.5

Instruction = tuple[int, int, int, int]  # classic BPF: the code, two jumps and a constant
_ACCEPT, _DROP = (_RETURN, 0, 0, 0xFFFF), (_RETURN, 0, 0, 0)


def _accept_any(offset: int, words: list[bytes]) -> list[Instruction]:
    tests = [
        (_JUMP_IF_EQUAL, left, int(not left), int.from_bytes(word))
        for left, word in enumerate(words)
    ]
    return [(_LOAD_WORD, 0, 0, offset), *reversed(tests), _ACCEPT]


def attach_filter(receiver: socket.socket) -> None:
    """Passes additions, removals and new triggers, so a battery's news does not wake the daemon.

    BPF has no loops. But one of every twelfth word of a trigger's event lies within `mark`.
    """
    mark = b"M=leds\0TRIGGER="
    words = [mark[at : at + 4] for at in range(12)]
    scan = (line for offset in range(72, 600, 12) for line in _accept_any(offset, words))
    lines = [*_accept_any(0, [b"add@", b"remo"]), *scan, _DROP]
    code = array.array("B", b"".join(struct.pack("HBBI", *line) for line in lines))
    program = struct.pack("HP", len(lines), code.buffer_info()[0])
    receiver.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)


log = logging.getLogger(__name__)


class Uevents:
    """Listens to the kernel's netlink socket, in the event loop."""

    def __init__(
        self,
        devices_changed: Callable[[], None],
        triggers_changed: Callable[[set[str]], None],
        added: Callable[[], None],
    ) -> None:
        self._devices_changed, self._triggers_changed = devices_changed, triggers_changed
        self._added = added  # any device or module, since each may bring a trigger
        self._has_added = False
        self._socket: socket.socket | None = None
        self._retriggered: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None
        self.is_listening = False
        try:
            kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
            self._socket = socket.socket(socket.AF_NETLINK, kind, _NETLINK_KOBJECT_UEVENT)
            with suppress(OSError):  # without room for the filter, every event gets through
                attach_filter(self._socket)
            self._socket.bind((0, _FROM_THE_KERNEL))
        except OSError as error:
            log.warning("cannot hear of unplugged LEDs (%s) before the next write", error.strerror)
        else:
            asyncio.get_running_loop().add_reader(self._socket, self._read, self._socket)
            self.is_listening = True

    def _read(self, source: socket.socket) -> None:
        try:
            event = source.recv(8192)
        except OSError:  # events were lost
            return self._devices_changed()
        if b"SUBSYSTEM=leds\0TRIGGER=" in event:
            name = event.partition(b"\0")[0].rpartition(b"/")[2]
            self._retriggered.add(name.decode(errors="replace"))
        elif b"SUBSYSTEM=leds\0" in event or b"SUBSYSTEM=pwm\0" in event:
            self._devices_changed()
        self._has_added |= event.startswith((b"add@", b"remove@"))
        if (self._retriggered or self._has_added) and not self._timer:
            self._timer = asyncio.get_running_loop().call_later(_SETTLE_S, self._tell_triggers)

    def _tell_triggers(self) -> None:
        names, self._retriggered, self._timer = self._retriggered, set(), None
        self._triggers_changed(names)
        if self._has_added:
            self._has_added = False
            self._added()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._socket:
            asyncio.get_running_loop().remove_reader(self._socket)
            self._socket.close()
