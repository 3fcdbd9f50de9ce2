"""`ledd preview`: runs the real engine on a simulated output and plots what it does."""

import math
import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ledd.board import load_board
from ledd.board.model import OFF, Board
from ledd.cli.plot import Band, Series, plot
from ledd.errors import LeddError
from ledd.files import resource
from ledd.light.arbiter import Look
from ledd.light.color import from_linear, parse_color
from ledd.light.curves import CURVES, Curve, parse_curve
from ledd.light.patterns import find_pattern
from ledd.outputs.output import AnyOutput, Wiring
from ledd.sim.measure import Run, lightness_of, record, record_positions
from ledd.sim.rig import Rig
from ledd.text import count, printable, unknown

_MOST_PASSES, _MOST_BANDS = 200, 60
_ASKED, _DELIVERED, _PLAIN = "#cdd1d6", "#1a66d2", "#d9480f"
_OUTPUTS = {"led": "kernel LED", "multicolor": "multicolor LED", "gpio": "GPIO line", "pwm": "PWM"}
_OTHER_FORMATS = (
    *("apng", "avif", "bmp", "emf", "eps", "gif", "heic", "heif", "ico", "jpeg", "jpg", "jxl"),
    *("pbm", "pdf", "pgm", "png", "pnm", "ppm", "ps", "psd", "tga", "tif", "tiff", "webp", "wmf"),
)


class _End(NamedTuple):
    color: str
    brightness: float


class _Picture(NamedTuple):
    title: str
    length_s: float
    run: Run
    plain: Run | None = None  # the same fade on the chip's own ramp


def _default_light(board: Board, is_shape: bool) -> str:
    if not board.lights:
        raise LeddError("the board has no light to plot")
    strips = (name for name, light in board.lights.items() if is_shape and light.wiring.pixels)
    return next(strips, next(iter(board.lights)))


def _alone(board: Board, names: Sequence[str]) -> Board:
    """The board cut down to those lights' chips, with everything dark."""
    used = [board.lights[name].driver for name in names]
    lights = {n: c._replace(start=OFF) for n, c in board.lights.items() if c.driver in used}
    drivers = {name: board.drivers[name]._replace(refresh_s=None) for name in used}
    return Board(drivers, lights, {}, board.patterns)


def _steps(run: Run, length_s: float) -> list[tuple[float, float]]:
    ends_s = [*(sample.time_s for sample in run.shown[1:]), length_s]
    return [
        (min(time_s, length_s), lightness_of(sample.emission))
        for sample, end_s in zip(run.shown, ends_s, strict=True)
        for time_s in (sample.time_s, end_s)
    ]


def _bands(run: Run, wiring: Wiring) -> list[Band]:
    """Lightness alone says nothing of a colour, nor of a white that the LEDs cannot mix."""
    samples = [*run.asked, *run.shown] if wiring.primaries else run.asked
    if all(max(sample.emission) - min(sample.emission) < 1e-3 for sample in samples):
        return []
    return [
        Band(label, [(sample.time_s, from_linear(sample.emission)) for sample in samples])
        for label, samples in (("asked for", run.asked), ("delivered", run.shown))
    ]


def _fade(board: Board, name: str, ends: tuple[_End, _End], length_s: float, curve: Curve) -> Run:
    rig, (source, target) = Rig(board), ends
    lights = [rig.engine.lights[name]]
    rig.engine.set_base(lights, *source)
    rig.run()
    begin = partial(rig.engine.set_base, lights, *target, length_s, curve)
    return record(rig, lights[0], begin, length_s)


def _fade_picture(board: Board, name: str, args: Namespace) -> _Picture:
    if not args.fade:
        raise LeddError("a fade of no length has nothing to plot")
    start = args.start
    if start is None:  # from darkness, the first colour would never show
        start = (args.end or 1.0) if args.from_color else 0.0
    to_color = args.color or "white"
    from_color = args.from_color or to_color
    source, target = ends = (
        _End(parse_color(from_color), start),
        _End(parse_color(to_color), args.end),
    )
    length_s, curve = args.fade / 1000, parse_curve(args.curve)
    run, plain = _fade(board, name, ends, length_s, curve), None
    config = board.lights[name]
    traits = board.drivers[config.driver].output.traits(config.wiring)
    one_color = traits.mono or source.color == target.color or not (start and args.end)
    if traits.ramp_floor and one_color and not curve.hardware:  # a ramp cannot change the colour
        plain = _fade(board, name, ends, length_s, CURVES["hardware"])
    span = f"from {start:g} to {args.end:g}"
    if args.from_color:
        span = f"from {from_color[:24]} at {start:g} to {to_color[:24]} at {args.end:g}"
    elif args.color:
        span = f"of {to_color[:24]} {span}"
    title = f"Fade {span} in {length_s:g} s, {args.curve[:48] or 'linear'}"
    return _Picture(title, length_s, run, plain)


def _play(rig: Rig, names: Sequence[str], args: Namespace) -> tuple[str, float, Callable[[], None]]:
    """The title, how much to plot, and what begins the pattern."""
    pattern = find_pattern(args.pattern, rig.engine.board.patterns)
    lights = [rig.engine.lights[name] for name in names]
    length_s = args.length / 1000 if args.length else pattern.period_s * min(2, pattern.repeat or 2)
    most = _MOST_PASSES // (10 if any(light.config.wiring.pixels for light in lights) else 1)
    if length_s > most * pattern.period_s:
        raise LeddError(f"--for covers more than {most} passes, too many for one plot")
    rig.engine.set_base(lights, parse_color(args.color or "white"), 0.0)
    look = Look(args.pattern, pattern, args.color and parse_color(args.color), args.end)
    value = 0.5 if args.value is None else args.value
    begin = partial(rig.engine.play, lights, "preview", look, value=value, is_group=True)
    title = f"Pattern {args.pattern[:40]}" + (f" in {args.color[:24]}" if args.color else "")
    return title, length_s, begin


def _pattern_picture(board: Board, name: str, args: Namespace) -> _Picture:
    title, length_s, begin = _play(rig := Rig(board), [name], args)
    return _Picture(title, length_s, record(rig, rig.engine.lights[name], begin, length_s))


def _draw_shape(board: Board, target: str, names: Sequence[str], args: Namespace) -> str:
    """A band for each position, and the lightness of two of them."""
    title, length_s, begin = _play(rig := Rig(board), names, args)
    runs = record_positions(rig, [rig.engine.lights[name] for name in names], begin, length_s)
    series = [
        Series(f"position {n}", color, _steps(runs[n], length_s))
        for n, color in ((0, _DELIVERED), (len(runs) // 2, _PLAIN))
    ]
    bands = [
        Band(f"position {n}", [(x.time_s, from_linear(x.emission)) for x in runs[n].shown])
        for n in range(0, len(runs), math.ceil(len(runs) / _MOST_BANDS))
    ]
    writes_s = runs[0].writes_s
    title = f"{title}: {target}, with {len(runs)} simulated positions"
    return plot(title, series, writes_s, count(len(writes_s), "write"), length_s, bands)


def _describe(output: AnyOutput) -> str:
    model = output.setup.model
    if model not in _OUTPUTS:
        return f"a simulated {model.upper()}"
    noun, parts = _OUTPUTS[model], output.settings["channels"]
    pins = len({part.pin for part in parts})
    # The real number of a kernel LED's levels is known only on the device.
    levels = f" of {parts[0].top} levels" if noun.endswith("LED") else ""
    return (f"a simulated {noun}" if pins == 1 else f"{pins} simulated {noun}s") + levels


def _draw(board: Board, name: str, args: Namespace) -> str:
    picture = _pattern_picture if args.pattern else _fade_picture
    title, length_s, run, plain = picture(board, name, args)
    asked = [(sample.time_s, lightness_of(sample.emission)) for sample in run.asked]
    series = [
        Series("asked for", _ASKED, asked, width=6),
        Series("delivered by ledd", _DELIVERED, _steps(run, length_s)),
    ]
    if plain and plain.shown != run.shown:  # or it would only hide ledd's line
        series.append(Series("the chip's plain ramp", _PLAIN, _steps(plain, length_s)))
    config = board.lights[name]
    title = f"{title}: {name} on {_describe(board.drivers[config.driver].output)}"
    writes = count(len(run.writes_s), "write")
    return plot(title, series, run.writes_s, writes, length_s, _bands(run, config.wiring))


def _picture(board: Board, args: Namespace) -> str:
    pattern = find_pattern(args.pattern or "solid", board.patterns)
    if args.value is not None and not (args.pattern and pattern.follows_value):
        raise LeddError("only bar and dot take a --value")
    target = args.light or _default_light(board, bool(pattern.shape))
    names = (target,) if target in board.lights else board.groups.get(target, ())
    if not names:
        raise LeddError(unknown("light", target, [*board.lights, *board.groups]))
    if names[1:] and not pattern.shape:
        raise LeddError(f"{target} is a group, which only a shape needs; name one of its lights")
    if pattern.shape and (names[1:] or board.lights[names[0]].wiring.pixels[1:]):
        return _draw_shape(_alone(board, names), target, names, args)
    return _draw(_alone(board, names), names[0], args)


def _refuse_other_formats(output: str) -> None:
    stem, extension = os.path.splitext(output)
    if (kind := extension[1:].lower()) in _OTHER_FORMATS:
        raise LeddError(
            f"preview writes SVG, not {kind.upper()}; use -o {shlex.quote(f'{stem}.svg')}, "
            "which a browser opens and rsvg-convert converts"
        )


def preview(args: Namespace) -> None:
    output = args.output or ("preview.svg" if sys.stdout.isatty() else "-")
    _refuse_other_formats(output)
    svg = _picture(load_board(args.config or str(resource("config/demo.yaml"))), args)
    if output == "-":
        sys.stdout.write(svg)
        return
    try:
        Path(output).write_text(svg)
    except OSError as error:
        raise LeddError(f"cannot write {output}: {error.strerror}") from None
    print(printable(f"wrote {output}"))
