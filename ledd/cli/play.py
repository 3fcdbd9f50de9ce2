"""`ledd play`."""

import os
from argparse import Namespace

from ledd.bus.blocking import Signal
from ledd.bus.client import Client, Target, play_options
from ledd.cli.control import say_if_unseen


def _start(client: Client, tag: str, args: Namespace, timeout_ms: int | None) -> Target:
    target = client.find(args.target)
    options = play_options(
        color=args.color,
        brightness=args.brightness,
        priority=args.priority,
        period_ms=args.period,
        repeat=args.repeat,
        timeout_ms=timeout_ms,
        bound=bool(args.command or args.wait),
        restart=args.restart or None,
        value=args.value,
    )
    client.control(target.path, "Play", "ssa{sv}", tag, args.pattern, options)
    return target


def play(args: Namespace) -> int:
    if args.command:
        return _play_during(args)
    tag = args.tag or (args.pattern if len(args.pattern.split()) == 1 else "pattern")
    with Client(args.session) as client:
        target = _start(client, tag, args, args.timeout)
        say_if_unseen(client, target, tag)
        if args.wait:
            client.wait_for(
                target.lights, lambda light: all(r[0] != tag for r in light["Requests"])
            )
    return 0


def _play_during(args: Namespace) -> int:
    from ledd.cli.wrap import wrap_command
    from ledd.clock import boot_time_s

    tag = args.tag or f"command-{os.getpid()}"
    first_s: float | None = None
    over = False

    def on_signal(signal: Signal) -> None:
        nonlocal over
        member, body = signal
        over = over or (member == "Ended" and body[0] == tag and body[1] != "replaced")

    def ask(client: Client) -> None:
        nonlocal first_s
        first_s = first_s or boot_time_s()
        left_ms = args.timeout - int((boot_time_s() - first_s) * 1000) if args.timeout else None
        if not over and (left_ms is None or left_ms > 0):
            _start(client, tag, args, left_ms)

    def end(client: Client) -> None:
        client.control(client.find(args.target).path, "Stop", "s", tag)

    return wrap_command(args.command, args.session, ask, end, on_signal)
