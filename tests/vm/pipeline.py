"""Runs in the guest: makes calls that busctl cannot, pipelined or without an interface field.

Reads a JSON list of [path, interface, member, signature, body], and prints
[index, error name or null] for each, in the order of the replies.
"""

import asyncio
import json
import sys

from dbus_next import BusType, Message
from dbus_next.aio import MessageBus

PENDING_CALLS = 100  # dbus-daemon's system bus allows 128


async def main() -> None:
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    room = asyncio.Semaphore(PENDING_CALLS)
    replies = []

    async def call(index, path, interface, member, signature, body):
        message = Message("org.ledd1", path, interface, member, signature=signature, body=body)
        async with room:
            replies.append((index, (await bus.call(message)).error_name))

    await asyncio.gather(
        *(call(index, *fields) for index, fields in enumerate(json.load(sys.stdin)))
    )
    print(json.dumps(replies))


if __name__ == "__main__":
    asyncio.run(main())
