"""Calls to other services, within the bus's limit on calls that await a reply."""

from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ledd.bus.connection import DBUS, Bus
from ledd.bus.wire import Message, MessageFlag, MessageType

# The system bus allows 128, and counts a call until it is answered, however long that takes.
MOST_PENDING = 120
MOST_PENDING_EACH = 2

OnReply = Callable[[Message], None]


class MethodCall(NamedTuple):
    """A call whose arguments are all strings."""

    path: str
    interface: str
    member: str
    arguments: tuple[str, ...] = ()


def error_of(reply: Message) -> str:
    """The last part of the error's name, or nothing."""
    return str(reply.error_name).rpartition(".")[2] if reply.error_name else ""


def cause_of(reply: Message) -> str:
    text = reply.body[0] if reply.body and isinstance(reply.body[0], str) else ""
    # The bus's own refusal runs to several lines, with numbers that differ each time.
    if error_of(reply) == "AccessDenied" and reply.sender == DBUS[0]:
        text = "the bus's policy does not let ledd's user ask"
    return f"{text.strip()[:160].rstrip('.')} ({error_of(reply)})".lstrip()


class Calls:
    """By callback: a task would see a reply only after signals that came later, and undo them."""

    def __init__(self, bus: Bus) -> None:
        self._wire = bus.wire
        self._queues: dict[str, deque[tuple[MethodCall, OnReply]]] = {}
        self._pending: Counter[str] = Counter()

    def ask_bus(self, member: str, argument: str, on_reply: OnReply) -> None:
        """The bus answers at once, and before it passes on any later call."""
        self._send(DBUS[0], MethodCall(*DBUS[1:], member, (argument,)), on_reply)

    def ask(self, owner: str, call: MethodCall, on_reply: OnReply) -> None:
        """`owner` is a unique name, which starts no service."""
        self._queues.setdefault(owner, deque()).append((call, on_reply))
        self._serve(owner)

    def _serve(self, owner: str) -> None:
        queue = self._queues[owner]
        while queue and self._pending[owner] < MOST_PENDING_EACH and not self._is_full():
            call, on_reply = queue.popleft()
            self._pending[owner] += 1
            self._send(owner, call, partial(self._replied, owner, on_reply))
        if not queue:
            del self._queues[owner]

    def _is_full(self) -> bool:
        return self._pending.total() >= MOST_PENDING

    def _replied(self, owner: str, on_reply: OnReply, reply: Message) -> None:
        self._pending[owner] -= 1
        if not self._pending[owner]:
            del self._pending[owner]
        for waiting in list(self._queues):
            if self._is_full():
                break
            self._serve(waiting)
        on_reply(reply)

    def _send(self, destination: str, call: MethodCall, on_reply: OnReply) -> None:
        path, interface, member, arguments = call
        message = Message(
            destination,
            path,
            interface,
            member,
            flags=MessageFlag.NO_AUTOSTART,
            signature="s" * len(arguments),
            body=list(arguments),
        )
        self._wire.post(message)
        self._wire.expect_reply(message.serial, partial(self._on_reply, message, on_reply))

    def _on_reply(self, call: Message, on_reply: OnReply, reply: Message | None, _: Any) -> None:
        if reply is None:
            return  # the connection has closed
        is_reply = reply.message_type in (MessageType.METHOD_RETURN, MessageType.ERROR)
        if is_reply and reply.sender in (call.destination, DBUS[0]):
            on_reply(reply)
        else:
            self._wire.expect_reply(call.serial, partial(self._on_reply, call, on_reply))
