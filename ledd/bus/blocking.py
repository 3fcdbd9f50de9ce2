"""A connection that blocks, for the commands. No other module imports jeepney.

jeepney authenticates and marshals. Its own connection knows no TCP, waits for Hello without a
limit, and loses its place after a message that it cannot read, so the socket is handled here.
"""

import os
import select
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from jeepney import DBusAddress, HeaderFields, Message, MessageFlag, MessageType, new_method_call
from jeepney.auth import BEGIN, AuthenticationError, Authenticator
from jeepney.bus import unescape
from jeepney.low_level import calc_msg_size

from ledd.bus import common
from ledd.bus.common import DBUS, LOST, MAX_MESSAGE_BYTES, TOO_LARGE, BusError

Signal = tuple[str, tuple[Any, ...]]  # the member and the body

_READ_BYTES = 1 << 16
_FIXED_HEADER_BYTES = 16
_MEANWHILE_S = 0.3


def _endpoint(address: str) -> tuple[socket.AddressFamily, Any]:
    # An escape stands for one byte, which `unescape` gives as a Latin-1 character.
    transport, _, rest = os.fsencode(address).decode("latin-1").partition(":")
    pairs = (pair.partition("=") for pair in rest.split(","))
    keys = {key: unescape(value).encode("latin-1") for key, _, value in pairs}
    if transport == "unix" and ("path" in keys or "abstract" in keys):
        return socket.AF_UNIX, keys["path"] if "path" in keys else b"\0" + keys["abstract"]
    if transport == "tcp":
        return socket.AF_INET, (keys.get("host", b""), int(keys.get("port", 0)))
    raise ValueError("it is not a unix:path, unix:abstract or tcp address")


class BlockingBus:
    """Calls and broadcasts on one connection. Only `close` may come from a second thread."""

    def __init__(self, family: socket.AddressFamily) -> None:
        self.signals: deque[Signal] = deque()  # the broadcasts that nobody has taken yet
        self._socket = socket.socket(family)
        self._inbox, self._serial = bytearray(), 0
        self._replies: dict[int, Message | None] = {}  # by the serial of each call that waits

    @classmethod
    def open(cls, session: bool) -> Self:
        failures = []
        for address in common.bus_addresses(session):
            bus = None
            try:
                family, place = _endpoint(address)
                (bus := cls(family))._connect(place)
                return bus
            except (OSError, ValueError, OverflowError, BusError) as error:
                failures.append((address, error))
                if bus:
                    bus.close()
        raise common.unreachable(session, failures)

    def _connect(self, place: Any) -> None:
        self._socket.connect(place)  # before the timeout, with which a full backlog would refuse
        self._socket.settimeout(common.TIMEOUT_S)
        deadline_s = time.monotonic() + common.TIMEOUT_S
        for line in (authenticator := Authenticator()):
            self._socket.sendall(line)
            if not self._is_readable(deadline_s):
                raise TimeoutError
            try:
                authenticator.feed(self._read())
            except AuthenticationError as error:
                answer = error.data.decode(errors="replace")
                raise ValueError(f"authentication failed: {answer}") from None
        self._socket.sendall(BEGIN)
        self._exchange(new_method_call(DBusAddress(DBUS[1], DBUS[0], DBUS[2]), "Hello"), deadline_s)

    def close(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)  # which ends another thread's wait
        self._socket.close()

    def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: tuple[Any, ...] = (),
        auto_start: bool = True,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> Any:
        """The reply's first value, or None. A variant is a pair of a signature and a value.

        While the reply is late, `meanwhile` is called now and then. It may make calls, or raise.
        """
        address = DBusAddress(path, destination, interface)
        message = new_method_call(address, member, signature or None, body)
        if not auto_start:
            message.header.flags |= MessageFlag.no_auto_start
        try:
            reply = self._exchange(message, time.monotonic() + common.TIMEOUT_S, meanwhile)
        except TimeoutError:
            raise common.no_reply(destination) from None
        except OSError:
            raise BusError(*LOST) from None
        return reply.body[0] if reply.body else None

    def next_signal(self, *wake_fds: int) -> Signal | None:
        """Waits without a limit. None once one of the other files can be read."""
        try:
            while not self.signals:
                if not self._receive(None, *wake_fds):
                    return None
        except OSError:
            raise BusError(*LOST) from None
        return self.signals.popleft()

    def _exchange(
        self, call: Message, deadline_s: float, meanwhile: Callable[[], None] = lambda: None
    ) -> Message:
        serial = self._serial = self._serial % 0xFFFFFFFF + 1
        if len(data := call.serialise(serial)) > MAX_MESSAGE_BYTES:
            raise BusError("LimitsExceeded", f"the call {TOO_LARGE}")
        self._replies[serial], pause_at_s = None, time.monotonic() + _MEANWHILE_S
        try:
            self._socket.sendall(data)
            while not (reply := self._replies[serial]):
                if time.monotonic() >= deadline_s:
                    raise TimeoutError
                if not self._receive(min(pause_at_s, deadline_s)):
                    meanwhile()
                    pause_at_s = time.monotonic() + _MEANWHILE_S
        finally:
            del self._replies[serial]
        if reply.header.message_type is MessageType.error:
            raise common.refusal(reply.header.fields[HeaderFields.error_name], reply.body)
        return reply

    def _is_readable(self, until_s: float | None, *wake_fds: int) -> bool:
        poll = select.poll()
        for fd in (self._socket.fileno(), *wake_fds):
            if fd < 0:
                raise ConnectionError("closed")
            poll.register(fd, select.POLLIN)
        ready = poll.poll(None if until_s is None else max(0, until_s - time.monotonic()) * 1000)
        return bool(ready) and not any(fd in wake_fds for fd, _ in ready)

    def _read(self) -> bytes:
        if not (data := self._socket.recv(_READ_BYTES)):
            raise ConnectionError("the bus hung up")
        return data

    def _receive(self, until_s: float | None, *wake_fds: int) -> bool:
        """Takes one message. False if the wait ends first."""
        inbox = self._inbox
        while len(inbox) < _FIXED_HEADER_BYTES or len(inbox) < (size := calc_msg_size(inbox)):
            if not self._is_readable(until_s, *wake_fds):
                return False
            inbox += self._read()
        raw = bytes(inbox[:size])
        del inbox[:size]
        with suppress(Exception):  # any peer can send what jeepney cannot read
            self._take(Message.from_buffer(raw))
        return True

    def _take(self, message: Message) -> None:
        fields = message.header.fields
        if message.header.message_type is MessageType.signal:
            # A broadcast got here by one of our match rules. Anybody can send one straight to us.
            if HeaderFields.destination not in fields:
                self.signals.append((fields[HeaderFields.member], message.body))
        elif (serial := fields.get(HeaderFields.reply_serial)) in self._replies:
            self._replies[serial] = message
