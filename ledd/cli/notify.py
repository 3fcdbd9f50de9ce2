"""`ledd notify`."""

import asyncio
import os
import signal
from argparse import Namespace

from ledd.bus.client import Client
from ledd.bus.common import BusError
from ledd.cli import warn
from ledd.daemon import systemd
from ledd.errors import ConfigError, LeddError
from ledd.notify.bridge import run_bridge
from ledd.notify.check import unknown_names
from ledd.notify.rules import Rule, Rules, default_path, load_rules
from ledd.text import count, printable
from ledd.yamlfile.problems import json_report, problems_of


def _describe(rule: Rule, default_target: str) -> str:
    match = ", ".join(f"{key} {' or '.join(globs)}" for key, globs in rule.match.items())
    details = [f"{rule.pattern or 'by urgency'} on {rule.target or default_target}"]
    details += [f"{name} {value}" for name, value in rule.options]
    details += [f"for {rule.lifetime_s:g} s"] if rule.lifetime_s else []
    details += [f"{rule.after_expiry_s:g} s after expiry"] if rule.after_expiry_s else []
    return (
        f"{match.replace('[[]', '[') or 'anything'}: {'mute' if rule.mute else ', '.join(details)}"
    )


def _load(args: Namespace) -> Rules:
    path = args.rules or default_path()
    return load_rules(path) if args.rules or os.path.lexists(path) else Rules()


def _check(args: Namespace) -> int:
    try:
        rules = _load(args)
    except ConfigError as error:
        if not args.json:
            raise
        print(json_report(problems_of(error, args.rules or default_path()), []))
        return 1
    try:
        with Client(args.session, auto_start=False) as client:
            unknown = unknown_names(client, rules)
    except BusError:
        unknown = None
    warnings = sorted([*rules.warnings, *(unknown or ())])
    for warning in warnings:
        warn(f"warning: {warning}")
    target = rules.target or "the indicators"
    described = [_describe(rule, target) for rule in rules.rules]
    if args.json:
        print(json_report([], warnings, names_checked=unknown is not None, rules=described))
        return 0
    for line in (*described, f"{count(len(described), 'rule')}; the rest by urgency on {target}"):
        print(printable(line))
    if unknown is None and (rules.targets or rules.patterns):
        print("ledd does not answer, so the names of targets and patterns were not checked")
    return 0


def notify(args: Namespace) -> int:
    systemd.set_up_logging()
    if args.check:
        return _check(args)
    if args.json:
        raise LeddError("--json is for the check; run: ledd notify --check --json")
    asyncio.run(_serve(_load(args), args.session))
    return 0


async def _serve(rules: Rules, session: bool) -> None:
    loop = asyncio.get_running_loop()
    stop: asyncio.Future[None] = loop.create_future()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.cancel)
    await run_bridge(rules, session, lambda: systemd.notify("READY=1"), stop)
