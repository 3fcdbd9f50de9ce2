"""Every subcommand's arguments and help."""

from argparse import ArgumentParser
from collections.abc import Callable
from typing import NamedTuple

from ledd import units
from ledd.bus import DEFAULT_BOARD
from ledd.cli.values import parse_brightness, parse_switch, plain_text, typed

NAME_KINDS = ("targets", "patterns", "tags", "colors", "curves", "commands", "states")
_TEXT, _MS = typed(plain_text), typed(units.milliseconds)
_SHARE, _INTEGER = typed(units.fraction), typed(units.integer)
_LIFETIME_MS = typed(lambda text: units.milliseconds(text, units.lifetime_s))
_TARGET = "a light, a group, a driver, 'indicators' or 'all'"
_CURVE = "linear (default), ease, ease-in, ease-out, ease-in-out, cubic-bezier(a,b,c,d) or hardware"


def _none(parser: ArgumentParser) -> None:
    pass


def _run(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--config",
        metavar="FILE",
        default=DEFAULT_BOARD,
        help=f"the board file (default {DEFAULT_BOARD})",
    )
    add("--state-dir", metavar="DIR", help="where base states are saved (default /var/lib/ledd)")
    add(
        "--runtime-dir",
        metavar="DIR",
        help="where what must outlive a crash is kept (default /run/ledd)",
    )
    add("--simulate", action="store_true", help="use models of the chips instead of hardware")
    add(
        "--verbose", action="store_true", help="also log each call, with its sender, and each write"
    )


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _check(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", nargs="?", help=f"the board file (default {DEFAULT_BOARD})")
    add("--config", metavar="FILE", help="the same, as 'ledd run' takes it")
    _json(parser)


def _fade(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--fade", metavar="TIME", type=_MS, default=0, help="take this long, as in 500ms or 2s"
    )


def _set(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="TARGET", help=_TARGET)
    add("first", metavar="COLOR", nargs="?", type=_TEXT, help="a CSS name, ff8000 or '#f80'")
    add(
        "second",
        metavar="BRIGHTNESS",
        nargs="?",
        type=_TEXT,
        help="a level such as 0.4 or 40%%, a step such as +10%% or -10%%, on or off",
    )
    _fade(parser)
    add("--curve", type=_TEXT, default="", help=_CURVE)
    add("--wait", action="store_true", help="return when the fade is over")


def _any_target(parser: ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", nargs="?", help=f"{_TARGET} (the default)")


def _switch(parser: ArgumentParser) -> None:
    _any_target(parser)
    _fade(parser)


def _play(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="TARGET", help=_TARGET)
    add(
        "pattern",
        metavar="PATTERN",
        type=_TEXT,
        help="a name from 'ledd list', trigger:NAME, or levels and times such as '0 500 255 500'",
    )
    add("--tag", type=_TEXT, help="names the request for 'ledd stop' (default: the pattern's name)")
    add("--color", type=_TEXT, help="the colour (default: the pattern's own, or else the light's)")
    add("--brightness", type=_SHARE, help="scale the pattern by this, as in 40%% (default 1)")
    add("--value", type=_SHARE, help="how full a bar is, or where a dot is, as in 40%%")
    add(
        "--priority",
        metavar="N",
        type=_INTEGER,
        help="the request with the highest shows (default 100)",
    )
    add("--period", metavar="TIME", type=_MS, help="the length of one pass")
    add("--repeat", metavar="N", type=typed(units.passes), help="a number of passes, or forever")
    add("--for", metavar="TIME", type=_LIFETIME_MS, dest="timeout", help="end after this long")
    add("--restart", action="store_true", help="begin afresh, even if the same request runs")
    add("--wait", action="store_true", help="return when the request has ended")


def _stop(parser: ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", help=_TARGET)
    parser.add_argument(
        "tag",
        metavar="TAG",
        nargs="?",
        type=_TEXT,
        help="the request's tag, as in 'ledd list' (default: every request)",
    )


def _state(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", nargs="?", type=_TEXT, help="the state (default: print them all)")
    add(
        "switch",
        metavar="on|off|NUMBER",
        nargs="?",
        type=typed(parse_switch),
        help="switch it, or give it a value such as -72 or 70%%, instead of printing it",
    )
    add("--for", metavar="TIME", type=_LIFETIME_MS, dest="length", help="only for this long")
    add(
        "--by",
        metavar="WHO",
        type=_TEXT,
        default="",
        help="a name for the caller; the state stays on until each has switched it off",
    )
    _json(parser)


def _dimmer(parser: ArgumentParser) -> None:
    parser.add_argument(
        "level",
        metavar="LEVEL",
        nargs="?",
        type=typed(parse_brightness),
        help="a level such as 0.4 or 40%%, or a step such as +10%% or -10%%",
    )


def _preview(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("pattern", metavar="PATTERN", nargs="?", help="plot this pattern instead of a fade")
    add("--config", metavar="FILE", help="the board (default: the demo's)")
    add("--light", help="the light to plot, or a group for a shape (default: the board's first)")
    add("--color", help="the colour (default: the pattern's own, or white)")
    add("--from-color", metavar="COLOR", help="where the fade starts (default: --color)")
    add(
        "--from",
        metavar="BRIGHTNESS",
        type=_SHARE,
        dest="start",
        help="where the fade starts (default 0; with --from-color, the same as --to)",
    )
    add(
        "--to",
        metavar="BRIGHTNESS",
        type=_SHARE,
        default=1.0,
        dest="end",
        help="where the fade ends (default 1)",
    )
    add(
        "--fade",
        metavar="TIME",
        type=_MS,
        default=3000,
        help="how long the fade takes (default 3s)",
    )
    add("--curve", default="", help=_CURVE)
    add("--value", type=_SHARE, help="the value of a bar or a dot (default 50%%)")
    add("--for", metavar="TIME", type=_MS, dest="length", help="how much of a pattern to plot")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="where to write (default: preview.svg, or standard output if that is piped)",
    )


def _identify(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("target", metavar="TARGET", nargs="?", default="all", help=f"{_TARGET} (the default)")
    add(
        "--for",
        metavar="TIME",
        type=_MS,
        dest="length",
        help="light each channel this long, instead of asking",
    )


def _notify(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rules", metavar="FILE", help="the rules file (default ~/.config/ledd/notify.yaml)"
    )
    parser.add_argument("--check", action="store_true", help="only check and print the rules")
    parser.add_argument("--json", action="store_true", help="with --check, print JSON")


def _uninstall(parser: ArgumentParser) -> None:
    parser.add_argument("--root", metavar="DIR", help="work in this image, and run nothing in it")


def _install(parser: ArgumentParser) -> None:
    _uninstall(parser)
    parser.add_argument(
        "--program",
        metavar="PATH",
        help="the path by which the units run ledd (default: this program's)",
    )


def _names(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=NAME_KINDS)


def _read_files(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="FILE", nargs="*", help="more than the board names")


class Command(NamedTuple):
    """A subcommand: its handler, its arguments and its help."""

    handler: str
    summary: str
    arguments: Callable[[ArgumentParser], None]
    examples: tuple[str, ...]
    uses_bus: bool = True


COMMANDS = {
    "demo": Command("demo:demo", "show a simulated board, live", _none, ("demo",), False),
    "list": Command(
        "status:show_list",
        "print all lights, states and drivers once",
        _json,
        ("list", "list --json"),
    ),
    "watch": Command(
        "watch:watch", "show the lights and states live, until Ctrl-C", _none, ("watch",)
    ),
    "set": Command(
        "control:set_base",
        "set or fade a colour and brightness",
        _set,
        ("set status orange 80%", "set keys +10%", "set all 0 --fade 2s --curve ease-out --wait"),
    ),
    "off": Command(
        "control:off",
        "end all patterns, silence all states, and go dark",
        _switch,
        ("off", "off status --fade 1s"),
    ),
    "on": Command("control:on", "go back to the last brightness", _switch, ("on status",)),
    "toggle": Command(
        "control:toggle", "switch off if lit, and otherwise on", _switch, ("toggle keys",)
    ),
    "release": Command(
        "control:release", "hand kernel LEDs back to the kernel", _any_target, ("release act",)
    ),
    "play": Command(
        "play:play",
        "play a pattern over whatever a light shows",
        _play,
        (
            "play status breathe --color blue --tag mail",
            "play status '0 500 255 500' --for 5s",
            "play status heartbeat --color orange -- make",
            "play front bar --value 40% --tag progress",
        ),
    ),
    "stop": Command(
        "control:stop",
        "end one pattern that is playing, or all of them",
        _stop,
        ("stop status mail", "stop status"),
    ),
    "unsilence": Command(
        "control:unsilence",
        "bring back the states that off or stop has silenced",
        _any_target,
        ("unsilence", "unsilence status"),
    ),
    "state": Command(
        "state:state",
        "print only the states and their reasons, switch one, or give it a value",
        _state,
        (
            "state",
            "state pairing on --for 30s",
            "state pairing off",
            "state signal -72 --for 30s",
            "state busy -- make",
        ),
    ),
    "dimmer": Command(
        "control:dimmer", "print or set the dimmer over all lights", _dimmer, ("dimmer 30%",)
    ),
    "identify": Command(
        "identify:identify",
        "light each channel in turn, to find the wiring or a strip's order",
        _identify,
        ("identify", "identify status --for 2s"),
    ),
    "preview": Command(
        "preview:preview",
        "plot a fade or pattern as SVG",
        _preview,
        (
            "preview --to 0.4 --fade 2s",
            "preview breathe --config board.yaml -o breathe.svg",
            "preview chase --light ring --color cyan",
        ),
        False,
    ),
    "discover": Command(
        "check:discover",
        "print a board file for this machine's LEDs",
        _none,
        ("discover",),
        False,
    ),
    "schema": Command(
        "check:schema", "print the board file's JSON Schema", _none, ("schema",), False
    ),
    "check": Command("check:check", "check a board file", _check, ("check board.yaml",), False),
    "run": Command(
        "run:run",
        "run the daemon in the foreground",
        _run,
        ("run", "run --session --simulate --config board.yaml"),
    ),
    "reload": Command("control:reload", "make the daemon read its board again", _none, ("reload",)),
    "notify": Command(
        "notify:notify", "show desktop notifications", _notify, ("notify --rules rules.yaml",)
    ),
    "install": Command(
        "install:install",
        "set up or upgrade the system service; this restarts a running daemon",
        _install,
        ("install", "install --root image --program /usr/bin/ledd"),
        False,
    ),
    "uninstall": Command(
        "install:uninstall", "remove the system service", _uninstall, ("uninstall",), False
    ),
    "read-files": Command(
        "privsep:read_files", "read files for the sandboxed service", _read_files, (), False
    ),
    "prepare": Command("privsep:prepare", "provide what the board needs", _none, (), False),
    "give-back": Command("install:give_back", "restore borrowed LEDs", _none, (), False),
    "names": Command(
        "names:names", "print names, for shell completion", _names, ("names targets",)
    ),
}

# For the help and the manual. The commands that are in no group are for ledd's own use.
GROUPS = {
    "Get started": ("demo", "install", "discover", "check", "reload"),
    "See what is going on": ("list", "watch"),
    "Set a light": ("set", "on", "off", "toggle", "dimmer", "release"),
    "Patterns and states": ("play", "stop", "state", "unsilence", "notify"),
    "Describe a board": ("identify", "preview", "schema"),
    "Run and remove the service": ("run", "uninstall"),
}
WRAPPERS = {  # what each does with `-- COMMAND`
    "play": "With -- COMMAND, the pattern plays while that command runs.",
    "state": "With -- COMMAND, the state is on while that command runs.",
}
