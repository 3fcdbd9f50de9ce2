"""Runs a command while something shows on the lights."""

import asyncio
import os
import signal
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

from ledd.bus import OFFLINE_ERROR
from ledd.bus.client import Client
from ledd.bus.connection import BusError, is_broadcast
from ledd.bus.wire import Message
from ledd.cli import warn
from ledd.errors import LeddError
from ledd.text import quote

Action = Callable[[Client], Awaitable[None]]

_NOT_FOUND, _NOT_RUNNABLE = 127, 126


async def wrap_command(
    command: list[str],
    session: bool,
    ask: Action,
    end: Action,
    on_signal: Callable[[Message], None] | None = None,
) -> int:
    """Calls `ask` first, and again for each new daemon. Returns the command's status."""
    started = asyncio.Event()

    def on_message(message: Message) -> None:
        if is_broadcast(message, "NameOwnerChanged", "sss") and message.body[2]:
            started.set()
        elif on_signal:
            on_signal(message)

    async def ask_again(client: Client) -> None:
        while await started.wait():
            started.clear()
            with suppress(LeddError):
                await ask(client)

    async def finish(client: Client, asking: asyncio.Task[None]) -> None:
        asking.cancel()
        with suppress(LeddError):
            await end(client)

    async def hold(client: Client) -> None:
        try:
            await ask(client)
        except BusError as error:
            # A slip in the arguments stops here, but trouble with a lamp must not stop the work.
            if not (error.is_absent or error.name in (OFFLINE_ERROR, "AccessDenied")):
                raise
            warn(f"running the command without its light: {error}")
        client.auto_start = False  # a daemon that was stopped stays stopped
        stack.push_async_callback(finish, client, asyncio.create_task(ask_again(client)))

    async with AsyncExitStack() as stack:
        try:
            client = await stack.enter_async_context(await Client.open(session))
            await client.listen(on_message)
        except BusError as error:
            warn(f"running the command without its light: {error}")
        else:
            await hold(client)
        return await _run(command)


async def _run(command: list[str]) -> int:
    caught: asyncio.Queue[int] = asyncio.Queue()  # from before the command can be seen running
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        loop.add_signal_handler(number, caught.put_nowait, number)
    try:
        process = await asyncio.create_subprocess_exec(*command, close_fds=False)
    except OSError as error:
        warn(f"cannot run {quote(command[0])}: {error.strerror}")
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE

    async def pass_on() -> None:
        while number := await caught.get():
            # A terminal sends Ctrl-C to the command itself.
            if not (number == signal.SIGINT and os.isatty(0)):
                with suppress(ProcessLookupError):
                    process.send_signal(number)

    passing = asyncio.create_task(pass_on())
    status = await process.wait()
    passing.cancel()
    return status if status >= 0 else 128 - status
