"""The baseline command: import dbus-next and make one call."""

import asyncio

from dbus_next import Message
from dbus_next.aio import MessageBus


async def main():
    bus = await MessageBus().connect()
    await bus.call(Message("org.example.Empty", "/", "org.example.Empty", "Nothing"))


asyncio.run(main())
