"""`ledd play`."""

import asyncio
import os
import signal
from argparse import Namespace
from contextlib import AsyncExitStack, suppress

from ledd.bus import OFFLINE_ERROR
from ledd.bus.client import Client, Target, play_options
from ledd.bus.connection import BusError
from ledd.cli import warn
from ledd.text import quote

_NOT_FOUND, _NOT_RUNNABLE = 127, 126


async def _start(client: Client, target: Target, tag: str, args: Namespace) -> None:
    options = play_options(
        color=args.color,
        brightness=args.brightness,
        priority=args.priority,
        period_ms=args.period,
        repeat=args.repeat,
        timeout_ms=args.timeout,
        bound=bool(args.command or args.wait),
    )
    await client.control(target.path, "Play", "ssa{sv}", tag, args.pattern, options)


async def play(args: Namespace) -> int:
    if args.command:
        return await _play_during(args)
    tag = args.tag or (args.pattern if len(args.pattern.split()) == 1 else "pattern")
    async with await Client.open(args.session) as client:
        target = await client.find(args.target)
        await _start(client, target, tag, args)
        if args.wait:
            await client.wait_for(
                target.lights, lambda light: all(r[0] != tag for r in light["Requests"])
            )
    return 0


async def _play_during(args: Namespace) -> int:
    tag = args.tag or f"command-{os.getpid()}"
    async with AsyncExitStack() as stack:
        try:
            client = await stack.enter_async_context(await Client.open(args.session))
            target = await client.find(args.target)
            stack.push_async_callback(_stop, client, target, tag)
            await _start(client, target, tag, args)
        except BusError as error:
            # A slip in the arguments stops here, but trouble with a lamp must not stop the work.
            if not (error.is_absent or error.name in (OFFLINE_ERROR, "AccessDenied")):
                raise
            warn(f"running the command without its light: {error}")
        return await _run(args.command)


async def _stop(client: Client, target: Target, tag: str) -> None:
    client.auto_start = False
    with suppress(BusError):
        await client.control(target.path, "Stop", "s", tag)


async def _run(command: list[str]) -> int:
    try:
        process = await asyncio.create_subprocess_exec(*command, close_fds=False)
    except OSError as error:
        warn(f"cannot run {quote(command[0])}: {error.strerror}")
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE

    def pass_on(number: int) -> None:
        with suppress(ProcessLookupError):
            process.send_signal(number)

    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, pass_on, number)
    # A terminal sends Ctrl-C to the command itself.
    loop.add_signal_handler(signal.SIGINT, lambda: None if os.isatty(0) else pass_on(signal.SIGINT))
    status = await process.wait()
    return status if status >= 0 else 128 - status
