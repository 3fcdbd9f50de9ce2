"""Reading the command line."""

import os
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from ledd import __version__
from ledd.bus import DEFAULT_BOARD
from ledd.cli.commands import COMMANDS, GROUPS, WRAPPERS
from ledd.cli.values import BY_WITH_NUMBER, split_look
from ledd.errors import InvalidError, collect_warnings
from ledd.text import unknown


def _formatter(prog: str) -> RawDescriptionHelpFormatter:
    """Left to find the width itself, argparse imports shutil and three compressors at each run."""
    columns = int(given) if (given := os.environ.get("COLUMNS", "")).isdecimal() else 0
    with suppress(OSError):
        columns = columns or os.get_terminal_size(1).columns
    return RawDescriptionHelpFormatter(prog, width=(columns or 80) - 2)


def _examples(lines: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  ledd {line}" for line in lines)


def _overview() -> ArgumentParser:
    listing = "\n\n".join(
        "\n".join([f"{task}:", *(f"  {name:10} {COMMANDS[name].summary}" for name in names)])
        for task, names in GROUPS.items()
    )
    parser = ArgumentParser(
        "ledd",
        usage="ledd COMMAND [ARGUMENTS]",
        description=f"Drives a board's LEDs.\n\n{listing}",
        epilog=_examples(("demo", "set status orange 80%", "set --help")),
        formatter_class=_formatter,
    )
    parser.add_argument("--version", action="version", version=f"ledd {__version__}")
    return parser


def parser_of(name: str) -> ArgumentParser:
    command = COMMANDS[name]
    about = f"{command.summary[0].upper()}{command.summary[1:]}."
    parser = ArgumentParser(
        f"ledd {name}",
        description=f"{about}\n{WRAPPERS[name]}" if name in WRAPPERS else about,
        epilog=_examples(command.examples) if command.examples else None,
        formatter_class=_formatter,
        allow_abbrev=False,  # a later flag must not make an old script ambiguous
    )
    command.arguments(parser)
    if command.uses_bus:
        parser.add_argument("--session", action="store_true", help="use the session bus")
    if name in WRAPPERS:
        # From Python 3.14 on, the usage may be in colour.
        usage = re.sub(r"\x1b\[[\d;]*m", "", parser.format_usage())
        parser.usage = f"{usage.removeprefix('usage: ').rstrip()} [-- COMMAND]"
    return parser


def _check_state(args: Namespace) -> None:
    if args.command and (args.name is None or args.switch is not None or args.json):
        raise InvalidError("to hold a state while a command runs: ledd state NAME -- COMMAND")
    if args.switch is None and (args.length is not None or args.by):
        raise InvalidError("--for and --by go with on or off, as in: ledd state NAME on --for 30s")
    if args.length == 0:
        raise InvalidError("--for 0 is no time at all; leave it out for no end")
    if args.by and args.switch.active is None:
        raise InvalidError(BY_WITH_NUMBER)


def _with_minus_sign(words: list[str]) -> list[str]:
    """argparse would take -5% for an option. People also write `-- -72`, as for busctl."""
    for n, (before, word) in enumerate(pairwise(["", *words])):
        is_free = "--" not in words[:n][:-1] and before not in ("--for", "--by")
        if is_free and re.match(r"-[.,]?\d", word):
            return [*words[: n - (before == "--")], f"\u2212{word[1:]}", *words[n + 1 :]]
        if is_free and before == "--" and re.fullmatch(r"\+?[\d.,]*\d%?", word):
            return [*words[: n - 1], *words[n:]]
    return words


def parse(argv: Sequence[str]) -> Namespace:
    words, wrapped = list(argv), None
    if words[:1] == ["--session"]:
        words = [*words[1:2], "--session", *words[2:]]
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    if not words or words[0] not in COMMANDS:
        overview, see_help = _overview(), "try 'ledd --help'"
        public = [name for names in GROUPS.values() for name in names]
        overview.parse_known_args(words)
        overview.error(unknown("command", words[0], public, see_help) if words else see_help)
    parser = parser_of(name := words.pop(0))
    if name == "state":
        words = _with_minus_sign(words)
    if name in WRAPPERS and "--" in words:
        words, wrapped = words[: words.index("--")], words[words.index("--") + 1 :]
        if not wrapped:
            parser.error("give a command after --")
    if name in ("set", "dimmer"):  # argparse would take -10% for an option
        words = [
            f"{word[1:]}-" if re.fullmatch(r"-[\d.,]+%?", word) and before != "--fade" else word
            for before, word in pairwise(["", *words])
        ]
    with collect_warnings() as warnings:
        args = parser.parse_intermixed_args(words)
    args.warnings = list(dict.fromkeys(warnings))
    args.handler, args.command = COMMANDS[name].handler, wrapped
    try:
        if name == "set":
            args.color, args.brightness = split_look([w for w in (args.first, args.second) if w])
            if args.curve and not args.fade:
                args.warnings.append("--curve does nothing without --fade")
            if args.curve and args.brightness and args.brightness.on:
                raise InvalidError("'on' takes no --curve; give a brightness instead")
        if name == "check":
            if args.file and args.config:
                raise InvalidError("give the board file once, with --config or without")
            args.file = next(f for f in (args.file, args.config, DEFAULT_BOARD) if f is not None)
        if name == "state":
            _check_state(args)
    except InvalidError as error:
        parser.error(str(error))
    return args
