"""The manual page, made from the commands' own definitions."""

import re
from argparse import Action
from collections.abc import Iterator

from ledd import __version__
from ledd.bus import DEFAULT_BOARD
from ledd.cli.commands import COMMANDS, GROUPS
from ledd.cli.parser import parser_of

_DESCRIPTION = (
    "ledd drives a board's LEDs: the kernel's, those on GPIO lines and PWMs, and those on driver "
    "chips. It runs as a service, and shows the system's state on them as its board file says. "
    "Most commands call that service on the system bus.",
    "A TIME is such as 500ms, 2s or 5min. A bare number is milliseconds. With --session, a command "
    "uses the session bus instead.",
)
_EXIT_STATUS = (
    "0 means success, 1 a failure and 2 wrong usage. With -- COMMAND, the status is that command's."
)
_FILES = {
    DEFAULT_BOARD: "The board file.",
    "/var/lib/ledd/state.json": "The saved base states and the dimmer.",
    "/run/ledd/": "What borrowed LEDs did before, and the states that are switched on.",
    "~/.config/ledd/notify.yaml": "The rules of ledd notify.",
}


def _text(words: str) -> str:
    escaped = " ".join(words.split()).replace("\\", r"\e").replace("-", r"\-")
    return re.sub(r"^\.", r"\\&.", escaped.replace("'", r"\(aq").replace("~", r"\(ti"))


def _argument(action: Action) -> Iterator[str]:
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    flags = ", ".join(rf"\fB{_text(flag)}\fR" for flag in action.option_strings)
    yield ".TP"
    yield " ".join(filter(None, (flags, value and rf"\fI{_text(value)}\fR")))
    yield _text((action.help or "").replace("%%", "%"))


def _command(name: str) -> Iterator[str]:
    parser = parser_of(name)
    usage = re.sub(r"\x1b\[[\d;]*m|^\S+ |\[-h\] ?", "", " ".join(parser.format_usage().split()))
    yield from (f".SS ledd {_text(name)}", _text(usage), ".PP", _text(parser.description or ""))
    for action in parser._actions:  # argparse has no public way to list them
        if action.dest not in ("help", "session"):
            yield from _argument(action)
    yield from (".PP", "For example:", ".RS", ".nf")
    yield from (_text(f"ledd {example}") for example in COMMANDS[name].examples)
    yield from (".fi", ".RE")


def manual_text() -> str:
    lines = [f'.TH LEDD 1 "" "ledd {__version__}" "User Commands"', ".ad l", ".nh"]
    lines += [".SH NAME", r"ledd \- drive the LEDs of an embedded Linux board"]
    lines += [".SH SYNOPSIS", r"\fBledd\fR \fICOMMAND\fR [\fIARGUMENTS\fR]"]
    lines += [".SH DESCRIPTION", "\n.PP\n".join(map(_text, _DESCRIPTION))]
    for task, names in GROUPS.items():
        lines += [f".SH {task.upper()}", *(line for name in names for line in _command(name))]
    lines += [".SH EXIT STATUS", _text(_EXIT_STATUS), ".SH FILES"]
    lines += [f".TP\n.I {_text(path)}\n{_text(about)}" for path, about in _FILES.items()]
    lines += [".SH SEE ALSO", r"\fBbusctl\fR(1), \fBsystemctl\fR(1), and the full manual in"]
    lines += ["the project's docs folder, which the Debian package puts in /usr/share/doc/ledd."]
    return "\n".join([*lines, ""])
