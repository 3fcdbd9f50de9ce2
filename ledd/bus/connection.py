"""A connection to a message bus, in an event loop."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

from ledd.bus import PROPERTIES, STANDARD_ERROR, common
from ledd.bus.common import DBUS, LOST, TIMEOUT_S, TOO_LARGE, BusError, match_rule, name_rule
from ledd.bus.wire import Message, MessageFlag, MessageType, Wire
from ledd.errors import LeddError

__all__ = ["DBUS", "TIMEOUT_S", "Bus", "BusError", "is_broadcast", "match_rule", "name_rule"]

_DO_NOT_QUEUE = 4
_PRIMARY_OWNER = 1

OnMessage = Callable[[Message], None]

log = logging.getLogger(__name__)


def is_broadcast(message: Message, member: str, signature: str) -> bool:
    """A broadcast got here by one of our match rules. Anybody can send a signal straight to us."""
    return (
        message.message_type is MessageType.SIGNAL
        and not message.destination
        and (message.member, message.signature) == (member, signature)
    )


class Bus:
    """Calls, replies and signals on one connection."""

    def __init__(self, address: str, on_message: OnMessage, unix_fds: bool) -> None:
        self.on_message = on_message
        self.closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.wire = Wire(address, unix_fds, lambda m: self.on_message(m), self._on_close)

    @classmethod
    async def open(
        cls, session: bool, on_message: OnMessage = lambda _: None, unix_fds: bool = False
    ) -> Self:
        failures = []
        for address in common.bus_addresses(session):
            bus = None
            try:
                bus = cls(address, on_message, unix_fds)
                async with asyncio.timeout(TIMEOUT_S):
                    await bus.wire.connect()
                return bus
            except BaseException as error:  # dbus-next has no common base for its errors
                if bus:
                    bus.close()
                if not isinstance(error, Exception):
                    raise
                failures.append((address, error))
        raise common.unreachable(session, failures)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.wire.close()

    def _on_close(self) -> None:
        if not self.closed.done():
            self.closed.set_result(None)

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: Sequence[Any] = (),
        auto_start: bool = True,
    ) -> Message:
        flags = MessageFlag.NONE if auto_start else MessageFlag.NO_AUTOSTART
        message = Message(
            destination, path, interface, member, flags=flags, signature=signature, body=list(body)
        )
        answer: asyncio.Future[Message | None] = asyncio.get_running_loop().create_future()
        if not self.wire.post(message):
            raise BusError("LimitsExceeded", f"the call {TOO_LARGE}")
        if self.closed.done():
            answer.set_result(None)
        self.wire.expect_reply(
            message.serial, lambda r, _: None if answer.done() else answer.set_result(r)
        )
        try:
            async with asyncio.timeout(TIMEOUT_S):
                reply = await answer
        except TimeoutError:
            raise common.no_reply(destination) from None
        finally:
            if not self.closed.done():
                self.wire.forget_reply(message.serial)
        if reply is None:
            raise BusError(*LOST)
        if reply.message_type is MessageType.ERROR:
            raise common.refusal(reply.error_name, reply.body)
        return reply

    async def get_property(self, destination: str, path: str, interface: str, name: str) -> Any:
        """None if it cannot be had. No service is started for it."""
        with suppress(BusError):
            call = destination, path, PROPERTIES, "Get", "ss", (interface, name)
            return (await self.call(*call, auto_start=False)).body[0].value
        return None

    def reply(self, call: Message, signature: str = "", body: Sequence[Any] = ()) -> None:
        self._answer(call, Message.new_method_return(call, signature, list(body)))

    def refuse(self, call: Message, error_name: str, text: str) -> None:
        self._answer(call, Message.new_error(call, error_name, text))

    def _answer(self, call: Message, answer: Message) -> None:
        if not call.flags & MessageFlag.NO_REPLY_EXPECTED and not self.wire.post(answer):
            text = f"the reply {TOO_LARGE}; ask for less at a time"
            self.wire.post(Message.new_error(call, STANDARD_ERROR + "LimitsExceeded", text))

    def emit(self, path: str, interface: str, member: str, signature: str, *body: Any) -> None:
        if self.wire.post(Message.new_signal(path, interface, member, signature, list(body))):
            return
        if (interface, member) == (PROPERTIES, "PropertiesChanged") and body[1]:
            # Listeners still learn which values they hold are stale.
            self.emit(path, interface, member, signature, body[0], {}, [*body[1], *body[2]])
        else:
            log.warning("dropped the signal %s of %s, which %s", member, path, TOO_LARGE)

    async def add_match(self, **keys: str) -> None:
        await self.call(*DBUS, "AddMatch", "s", [match_rule(type="signal", **keys)])

    async def watch_name(self, name: str) -> None:
        await self.call(*DBUS, "AddMatch", "s", [name_rule(name)])

    async def name_has_owner(self, name: str) -> bool:
        return bool((await self.call(*DBUS, "NameHasOwner", "s", [name])).body[0])

    async def own(self, name: str) -> None:
        try:
            reply = await self.call(*DBUS, "RequestName", "su", [name, _DO_NOT_QUEUE])
        except BusError as error:
            if error.name != "AccessDenied":
                raise
            raise LeddError(
                f"the bus does not let this user own {name}; set the service up with "
                "'sudo ledd install', or try ledd with --session"
            ) from None
        if reply.body[0] != _PRIMARY_OWNER:
            raise LeddError(f"another process owns {name}")
