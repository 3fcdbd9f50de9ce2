"""The `ledd` command. Each subcommand's module is imported only when it is used."""

import importlib
import os
import sys
from collections.abc import Sequence

from ledd.cli.parser import parse
from ledd.errors import LeddError
from ledd.text import printable

_SERVICES = ("run", "notify")  # whose failures are errors in the journal
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def warn(message: object) -> None:
    print("ledd:", "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    args = parse(sys.argv[1:] if argv is None else argv)
    for warning in args.warnings:
        warn(f"warning: {warning}")
    module, function = args.handler.split(":")
    try:
        outcome = getattr(importlib.import_module(f"ledd.cli.{module}"), function)(args)
        if hasattr(outcome, "__await__"):
            import asyncio

            outcome = asyncio.run(outcome)
        sys.stdout.flush()
    except LeddError as error:
        if module in _SERVICES:
            from ledd.daemon.systemd import log_failure

            log_failure(error)
        else:
            warn(error)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return _PIPE_CLOSED
    return int(outcome or 0)
