"""`ledd play`."""

import os
from argparse import Namespace

from ledd.bus.client import Client, Target, play_options
from ledd.bus.connection import is_broadcast
from ledd.bus.wire import Message
from ledd.cli.control import say_if_unseen
from ledd.cli.wrap import wrap_command
from ledd.clock import boot_time_s


async def _start(client: Client, tag: str, args: Namespace, timeout_ms: int | None) -> Target:
    target = await client.find(args.target)
    options = play_options(
        color=args.color,
        brightness=args.brightness,
        priority=args.priority,
        period_ms=args.period,
        repeat=args.repeat,
        timeout_ms=timeout_ms,
        bound=bool(args.command or args.wait),
        restart=args.restart or None,
    )
    await client.control(target.path, "Play", "ssa{sv}", tag, args.pattern, options)
    return target


async def play(args: Namespace) -> int:
    if args.command:
        return await _play_during(args)
    tag = args.tag or (args.pattern if len(args.pattern.split()) == 1 else "pattern")
    async with await Client.open(args.session) as client:
        target = await _start(client, tag, args, args.timeout)
        await say_if_unseen(client, target, tag)
        if args.wait:
            await client.wait_for(
                target.lights, lambda light: all(r[0] != tag for r in light["Requests"])
            )
    return 0


async def _play_during(args: Namespace) -> int:
    tag = args.tag or f"command-{os.getpid()}"
    first_s: float | None = None
    over = False

    def on_signal(message: Message) -> None:
        nonlocal over
        if is_broadcast(message, "Ended", "ss") and message.body[0] == tag:
            over = over or (first_s is not None and message.body[1] != "replaced")

    async def ask(client: Client) -> None:
        nonlocal first_s
        first_s = first_s or boot_time_s()
        left_ms = args.timeout - int((boot_time_s() - first_s) * 1000) if args.timeout else None
        if not over and (left_ms is None or left_ms > 0):
            await _start(client, tag, args, left_ms)

    async def end(client: Client) -> None:
        await client.control((await client.find(args.target)).path, "Stop", "s", tag)

    return await wrap_command(args.command, args.session, ask, end, on_signal)
