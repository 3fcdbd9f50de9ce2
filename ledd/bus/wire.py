"""dbus-next, with what ledd needs to change in it. No other module imports it.

Its writer drops the connection when the socket is full, its reader never yields and never pushes
back, its dispatcher sends tracebacks to callers and answers calls that it only monitors, and it
leaks its socket. So it keeps connecting, authenticating and marshalling, and the rest is here.
"""

import array
import io
import logging
import os
import socket
import struct
import typing
from collections.abc import Callable
from typing import Any

from ledd.bus.common import MAX_MESSAGE_BYTES

# dbus-next imports this name, which Python 3.15 removes.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)

from dbus_next._private.unmarshaller import Unmarshaller  # noqa: E402
from dbus_next.aio.message_bus import MessageBus  # noqa: E402
from dbus_next.constants import MessageFlag, MessageType  # noqa: E402
from dbus_next.introspection import Node  # noqa: E402
from dbus_next.message import Message  # noqa: E402
from dbus_next.signature import SignatureTree, Variant  # noqa: E402

__all__ = ["Message", "MessageFlag", "MessageType", "Node", "Variant", "Wire"]

_READ_BYTES = 4096  # at a time, so that timers get their turn in a flood
_MOST_UNSENT_BYTES = 256 * 1024
_MOST_SIGNATURES = 512
_KNOWN_FLAGS = 0x07
_GREETING = ("org.freedesktop.DBus", "NameAcquired")  # comes unasked, and at no set moment

log = logging.getLogger(__name__)


class _NoWriter:
    def schedule_write(self) -> None:
        pass


class Wire(MessageBus):
    """dbus-next's connection, with a reader and a writer that survive any message."""

    def __init__(
        self,
        address: str,
        unix_fds: bool,
        on_message: Callable[[Message], None],
        on_close: Callable[[], None],
    ) -> None:
        self.most_body_bytes = 1 << 27  # a larger message arrives without its body
        self._deliver, self._on_close = on_message, on_close
        self._inbox, self._outbox = bytearray(), bytearray()
        self._fds: list[int] = []
        self._missing_bytes = 0
        self._paused = False
        try:
            super().__init__(address, negotiate_unix_fd=unix_fds)
        except Exception:
            if hasattr(self, "_sock"):
                self._close_socket()
            raise
        self._writer = _NoWriter()  # type: ignore[assignment]

    async def _auth_readline(self) -> str:
        line = b""
        while not line.endswith(b"\r\n"):
            if not (data := await self._loop.sock_recv(self._sock, 256)):
                raise ConnectionError("the bus hung up")  # dbus-next would spin here
            line += data
        return line[:-2].decode()

    def expect_reply(self, serial: int, callback: Callable[[Message | None, Any], None]) -> None:
        """The callback gets None if the connection closes first."""
        self._method_return_handlers[serial] = callback

    def forget_reply(self, serial: int) -> None:
        self._method_return_handlers.pop(serial, None)

    def post(self, message: Message) -> bool:
        """False if the message is too large for the bus, and so was not sent."""
        if self._disconnected:
            return True
        message.serial = self._serial = self._serial % 0xFFFFFFFF + 1
        data = message._marshall()
        if len(data) > MAX_MESSAGE_BYTES:
            return False
        idle = not self._outbox
        self._outbox += data
        if idle:
            self._send_some()
            if self._outbox:
                self._loop.add_writer(self._fd, self._on_writable)
        elif len(self._outbox) > _MOST_UNSENT_BYTES and not self._paused:
            # Calls cause the backlog, so leaving them with the bus bounds it.
            self._paused = True
            self._loop.remove_reader(self._fd)
        return True

    def _send_some(self) -> None:
        try:
            del self._outbox[: self._sock.send(self._outbox)]
        except BlockingIOError:
            pass
        except OSError as error:
            self._finalize(error)

    def _on_writable(self) -> None:
        self._send_some()
        if not self._outbox and not self._disconnected:
            self._loop.remove_writer(self._fd)
            if self._paused:
                self._paused = False
                self._loop.add_reader(self._fd, self._message_reader)

    def _message_reader(self) -> None:
        try:
            data = self._receive(max(_READ_BYTES, min(self._missing_bytes, 1 << 20)))
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            return self._finalize(ConnectionError("the bus hung up"))
        inbox = self._inbox
        inbox += data
        while len(inbox) >= 16 and not self._disconnected:
            order = "<" if inbox[0] == ord("l") else ">"
            body_bytes, _, field_bytes = struct.unpack_from(order + "III", inbox, 4)
            header_bytes = (16 + field_bytes + 7) & ~7
            self._missing_bytes = header_bytes + body_bytes - len(inbox)
            if self._missing_bytes > 0:
                break
            too_large = body_bytes > self.most_body_bytes
            raw = inbox[: header_bytes + (0 if too_large else body_bytes)]
            del inbox[: header_bytes + body_bytes]
            raw[2] &= _KNOWN_FLAGS
            if too_large:
                raw[4:8] = bytes(4)
            self._take(raw)
        while self._fds and not inbox:
            os.close(self._fds.pop())

    def _receive(self, size: int) -> bytes:
        if not self._negotiate_unix_fd:
            return self._sock.recv(size)
        data, extras, _, _ = self._sock.recvmsg(
            size, socket.CMSG_SPACE(64), socket.MSG_CMSG_CLOEXEC
        )
        for _, _, fds in extras:
            self._fds += array.array("i", fds)
        return data

    def _take(self, raw: bytearray) -> None:
        if len(SignatureTree._cache) > _MOST_SIGNATURES:
            SignatureTree._cache.clear()
        unmarshaller = Unmarshaller(io.BytesIO(raw))
        try:
            message = unmarshaller.unmarshall()
        except Exception as error:  # its text could quote the message, which may be private
            log.warning("skipped a message that cannot be read (%s)", type(error).__name__)
            return
        finally:
            unmarshaller.readers.clear()  # a cycle, which would keep large bodies alive
        ours = message.destination == self.unique_name or self.unique_name is None
        if ours and (callback := self._method_return_handlers.pop(message.reply_serial, None)):
            if message.signature == "h":
                message.unix_fds, self._fds = self._fds[:1], self._fds[1:]
            callback(message, None)
        elif (message.sender, message.member) != _GREETING:
            self._deliver(message)

    def _finalize(self, err: Exception | None = None) -> None:
        if self._disconnected:
            return
        self._user_disconnect = True  # or dbus-next leaves an exception that nobody collects
        self._outbox.clear()
        super()._finalize(err or ConnectionError("closed"))  # type: ignore[no-untyped-call]
        self._close_socket()
        self._on_close()

    def _close_socket(self) -> None:
        self._stream.close()
        self._sock.close()

    def close(self) -> None:
        if self._outbox:
            self._send_some()
        self._finalize()
