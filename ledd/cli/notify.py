"""`ledd notify`."""

import asyncio
import os
import signal
from argparse import Namespace

from ledd.daemon import systemd
from ledd.notify.bridge import run_bridge
from ledd.notify.rules import Rule, Rules, default_path, load_rules
from ledd.text import count, printable


def _describe(rule: Rule, default_target: str) -> str:
    match = ", ".join(f"{key} {' or '.join(globs)}" for key, globs in rule.match.items())
    details = [f"{rule.pattern or 'by urgency'} on {rule.target or default_target}"]
    details += [f"{name} {value}" for name, value in rule.options]
    details += [f"for {rule.lifetime_s:g} s"] if rule.lifetime_s else []
    details += [f"{rule.after_expiry_s:g} s after expiry"] if rule.after_expiry_s else []
    return (
        f"{match.replace('[[]', '[') or 'anything'}: {'mute' if rule.mute else ', '.join(details)}"
    )


async def notify(args: Namespace) -> None:
    systemd.set_up_logging()
    path = args.rules or default_path()
    rules = load_rules(path) if args.rules or os.path.lexists(path) else Rules()
    if args.check:
        for rule in rules.rules:
            print(printable(_describe(rule, rules.target)))
        print(
            printable(f"{count(len(rules.rules), 'rule')}; the rest by urgency on {rules.target}")
        )
        return
    loop = asyncio.get_running_loop()
    stop: asyncio.Future[None] = loop.create_future()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.cancel)
    await run_bridge(rules, args.session, lambda: systemd.notify("READY=1"), stop)
