"""`ledd preview`: runs the real engine on a simulated chip and plots what it does."""

import sys
from argparse import Namespace
from pathlib import Path

from ledd.board import load_board
from ledd.board.model import OFF, Board
from ledd.cli.plot import Series, plot
from ledd.errors import LeddError
from ledd.light.arbiter import Cue
from ledd.light.color import parse_color
from ledd.light.curves import CURVES, Curve, parse_curve
from ledd.light.patterns import find_pattern
from ledd.resources import resource
from ledd.sim.measure import Run, lightness_of, record
from ledd.sim.rig import Rig
from ledd.text import count, printable, unknown

_MOST_PASSES = 200
_ASKED, _DELIVERED, _PLAIN = "#cdd1d6", "#1a66d2", "#d9480f"


def _alone(board: Board, name: str | None) -> Board:
    """The board cut down to one light's chip, with everything dark."""
    if not board.lights:
        raise LeddError("the board has no light to plot")
    if name is not None and name not in board.lights:
        raise LeddError(unknown("light", name, board.lights))
    driver = board.lights[name or next(iter(board.lights))].driver
    lights = {n: c._replace(start=OFF) for n, c in board.lights.items() if c.driver == driver}
    return Board(
        {driver: board.drivers[driver]._replace(refresh_s=None)}, lights, {}, board.patterns
    )


def _steps(run: Run, length_s: float) -> list[tuple[float, float]]:
    ends_s = [*(state.time_s for state in run.shown[1:]), length_s]
    return [
        (min(time_s, length_s), lightness_of(state.emission))
        for state, end_s in zip(run.shown, ends_s, strict=True)
        for time_s in (state.time_s, end_s)
    ]


def _fade(board: Board, name: str, args: Namespace, curve: Curve) -> Run:
    rig = Rig(board)
    light = rig.engine.lights[name]
    rig.engine.set_base([light], parse_color(args.from_color or args.color or "white"), args.start)
    rig.run()
    length_s = args.fade / 1000
    target = (parse_color(args.color or "white"), args.end, length_s, curve)
    return record(rig, light, lambda: rig.engine.set_base([light], *target), length_s)


def _draw(board: Board, name: str, args: Namespace) -> str:
    config = board.lights[name]
    chip = board.drivers[config.driver].chip
    extra = []
    if args.pattern:
        pattern = find_pattern(args.pattern, board.patterns)
        length_s = (
            args.length / 1000 if args.length else pattern.period_s * min(2, pattern.repeat or 2)
        )
        if length_s > _MOST_PASSES * pattern.period_s:
            raise LeddError(f"--for covers more than {_MOST_PASSES} passes, too many for one plot")
        rig = Rig(board)
        light = rig.engine.lights[name]
        rig.engine.set_base([light], parse_color(args.color or "white"), 0.0)
        cue = Cue(args.pattern, pattern, args.color and parse_color(args.color), args.end)
        run = record(rig, light, lambda: rig.engine.play([light], "preview", cue), length_s)
        title = f"Pattern {args.pattern[:40]}"
    else:
        if not args.fade:
            raise LeddError("a fade of no length has nothing to plot")
        length_s, curve = args.fade / 1000, parse_curve(args.curve)
        run = _fade(board, name, args, curve)
        title = (
            f"Fade from {args.start:g} to {args.end:g} in {length_s:g} s, {args.curve or 'linear'}"
        )
        if chip.traits(config.wiring).ramp_floor and not curve.hardware:
            plain = _fade(board, name, args, CURVES["hardware"])
            extra.append(Series("the chip's plain ramp", _PLAIN, _steps(plain, length_s)))
    asked = [(state.time_s, lightness_of(state.emission)) for state in run.asked]
    series = [
        Series("asked for", _ASKED, asked, width=6),
        Series("delivered by ledd", _DELIVERED, _steps(run, length_s)),
        *extra,
    ]
    title = f"{title}: {name} on a simulated {chip.setup.model.upper()}"
    return plot(title, series, run.writes_s, count(len(run.writes_s), "write"), length_s)


def preview(args: Namespace) -> None:
    board = _alone(load_board(args.config or str(resource("config/demo.yaml"))), args.light)
    svg = _draw(board, args.light or next(iter(board.lights)), args)
    output = args.output or ("preview.svg" if sys.stdout.isatty() else "-")
    if output == "-":
        sys.stdout.write(svg)
        return
    try:
        Path(output).write_text(svg)
    except OSError as error:
        raise LeddError(f"cannot write {output}: {error.strerror}") from None
    print(printable(f"wrote {output}"))
