"""Runs a command while something shows on the lights."""

import asyncio
import os
import signal
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress

from ledd.bus.client import Client
from ledd.bus.connection import is_broadcast
from ledd.bus.wire import Message
from ledd.cli import warn
from ledd.errors import LeddError
from ledd.text import quote

Action = Callable[[Client], Awaitable[None]]

_FIRST_ANSWER_S, _LAST_ANSWER_S = 1.5, 1.0
_NOT_FOUND, _NOT_RUNNABLE = 127, 126


async def wrap_command(
    command: list[str],
    session: bool,
    ask: Action,
    end: Action,
    on_signal: Callable[[Message], None] | None = None,
) -> int:
    """Calls `ask` first, and again for each new daemon. Returns the command's status.

    No trouble with a light may stop the work, which might be a firmware update.
    """
    started, answered = asyncio.Event(), asyncio.Event()
    clients: list[Client] = []

    def on_message(message: Message) -> None:
        if is_broadcast(message, "NameOwnerChanged", "sss") and message.body[2]:
            started.set()
        elif on_signal:
            on_signal(message)

    def go_on_without(cause: object) -> None:
        if not answered.is_set():
            warn(f"running the command without its light: {cause}")
        answered.set()

    async def hold(stack: AsyncExitStack) -> None:
        try:
            clients.append(await stack.enter_async_context(await Client.open(session)))
            await clients[0].listen(on_message)
            await ask(clients[0])
        except Exception as error:
            go_on_without(error)
        answered.set()
        while clients:
            clients[0].auto_start = False  # a daemon that was stopped stays stopped
            await started.wait()
            started.clear()
            with suppress(LeddError):
                await ask(clients[0])

    async with AsyncExitStack() as stack:
        holding = asyncio.create_task(hold(stack))
        try:
            await asyncio.wait_for(answered.wait(), _FIRST_ANSWER_S)
        except TimeoutError:
            go_on_without(f"ledd has not answered in {_FIRST_ANSWER_S:g} s; it shows once it does")
        status = await _run(command)
        holding.cancel()
        for client in clients:  # leaving the bus ends it too, only later
            client.auto_start = False
            with suppress(LeddError, TimeoutError):
                await asyncio.wait_for(end(client), _LAST_ANSWER_S)
        return status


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
