"""The baseline daemon: stock dbus-next and one method that does nothing."""

import asyncio

from dbus_next.aio import MessageBus
from dbus_next.service import ServiceInterface, method


class Empty(ServiceInterface):
    @method()
    def Nothing(self):
        pass


async def main():
    bus = await MessageBus().connect()
    bus.export("/", Empty("org.example.Empty"))
    await bus.request_name("org.example.Empty")
    await bus.wait_for_disconnect()


asyncio.run(main())
