"""The quality of the light, on the chip model and a virtual clock."""

import random
import time
from collections.abc import Sequence
from math import dist
from statistics import mean, median

from benchmarks import baselines
from benchmarks.fading import Fade, by_ledd, hue_errors, judge, light_up, new_rig
from benchmarks.limit import HUE_TOLERANCE, WHITE_LIMIT, limit
from benchmarks.report import verdict
from ledd.cli.terminal import table
from ledd.light.color import color_names, to_linear
from ledd.light.curves import CURVES
from ledd.light.motion import Move, Shade
from ledd.light.perception import lab
from ledd.light.track import Track
from ledd.sim.measure import Run

_RNG = random.Random(1)
PALETTE = ["#" + _RNG.randbytes(3).hex() for _ in range(1000)]
PAIRS = list(zip(PALETTE[:200], PALETTE[200:400], strict=True))
_SOFT_CURVES = [name for name in CURVES if name != "hardware"]


def fades() -> None:
    _beside_baselines(Fade(0, 1, 3), (1.0, 1.95, 1.0, 260))
    _beside_baselines(Fade(0, 0.4, 2), (1.0, 1.2, 0.6, 80))
    cases = [Fade(0, 1, length_s) for length_s in (1, 1.5, 2, 5, 10, 60, 3600)]
    runs = [by_ledd(case) for case in cases]
    worst = map(max, zip(*map(judge, runs, cases), strict=True))
    print("white, 0 to 1 in 1 s to 1 h, at worst:", end=" ")
    _verdicts((*list(worst)[:3], max(len(run.writes_s) for run in runs)), (1.05, 1.95, 1.0, 260))
    for length_s, most in ((1, 1.05), (2, 1.0)):
        cases = [Fade(a, 1 - a, length_s, curve) for a in (0, 1) for curve in _SOFT_CURVES]
        error = max(judge(by_ledd(case), case).error for case in cases)
        print(f"every curve, up and down in {length_s} s: {error:.2f} ({verdict(error, most)})")
        rigs = ((case, new_rig(clock_ratio=ratio)) for case in cases for ratio in (0.8, 1.2))
        error = max(judge(by_ledd(case, rig), case).error for case, rig in rigs)
        print(f"  with the chip's clock 20 % off: {error:.2f} ({verdict(error, 2.5)})")
    for length_s, most_ma in ((0.1, 30), (0.3, 30), (0.5, 30), (3, 15), (3, 10), (3, 5)):
        case = Fade(0, 1, length_s)
        error, jump, *_ = judge(by_ledd(case, new_rig(most_ma=most_ma)), case)
        print(f"white, 0 to 1 in {length_s:g} s, {most_ma} mA: error {error:.2f}, jump {jump:.2f}")
    _planning()


def _beside_baselines(case: Fade, targets: Sequence[float]) -> None:
    runs = {"ledd": by_ledd(case), "ledd without ramps": by_ledd(case, new_rig(False))}
    for ratio in (0.8, 1.2):
        runs[f"ledd, chip's clock at {ratio}"] = by_ledd(case, new_rig(clock_ratio=ratio))
    for name, script in (
        ("Linux's driver and pattern trigger", baselines.kernel_driver),
        ("PWM only, 50 Hz", baselines.pwm_only),
        ("plain ramp", baselines.plain_ramp),
    ):
        runs[name], _ = baselines.play(script(case.end, case.length_s), case.length_s)
    title = f"white, 0 to {case.end:g} in {case.length_s:g} s"
    rows = [(title, "error L*", "jump L*", "median jump", "writes", "wake-ups")]
    for name, run in runs.items():
        figures = (f"{value:.2f}" for value in judge(run, case)[:3])
        rows.append((name, *figures, str(len(run.writes_s)), str(run.wakeups)))
    print(*table(rows), sep="\n")
    _verdicts((*judge(runs["ledd"], case)[:3], len(runs["ledd"].writes_s)), targets)
    print()


def _verdicts(figures: Sequence[float], targets: Sequence[float]) -> None:
    each = zip(("error", "jump", "median jump", "writes"), figures, targets, strict=True)
    print(*(f"{name} {value:.3g} ({verdict(value, most)})" for name, value, most in each), sep="; ")


def _planning() -> None:
    chip = new_rig().engine.drivers["chip"].config.output

    def times_ms(move: Move) -> list[float]:
        marks_s = [time.thread_time()]
        marks_s += (
            time.thread_time() for _ in chip.plan(Track((move,), (0,), move.duration_s, (1,)))
        )
        return [(marks_s[n + 1] - marks_s[n]) * 1000 for n in range(len(marks_s) - 1)]

    moves = []
    for first, last in ((to_linear(a), to_linear(b)) for a, b in PAIRS[:50]):
        moves += [Move(Shade(first, a), Shade(first, 1 - a), s) for a in (0, 1) for s in (0.2, 3)]
        moves += [Move(Shade(first, level), Shade(last, level), 3) for level in (0.3, 1)]
    # The quickest of three runs is the work itself, without the machine's interruptions.
    each_ms = [min(ms) for move in moves for ms in zip(*map(times_ms, [move] * 3), strict=True)]
    print(
        f"planning each of {len(each_ms)} frames of {len(moves)} coloured fades: mean "
        f"{mean(each_ms):.2f} ms, longest {max(each_ms):.2f} ms ({verdict(max(each_ms), 5)})"
    )


def colors() -> None:
    _steady_colors()
    _brightness_fades("CSS", sorted(set(color_names().values()) - {"#000000"}))
    _brightness_fades("random", PALETTE[:300])
    for brightness in (0.3, 1.0):
        cases = [Fade(brightness, brightness, 3, "linear", *pair) for pair in PAIRS]
        runs = [by_ledd(case) for case in cases]
        errors, _, _, reversals = zip(*map(judge, runs, cases), strict=True)
        print(
            f"colour to colour at {brightness:g} in 3 s, {len(cases)} pairs: "
            f"{sum(error <= 1.5 for error in errors)} within 1.5 L*, median {median(errors):.2f}, "
            f"worst {max(errors):.2f}"
        )
        _reversal_and_hue(reversals, runs)


def _steady_colors() -> None:
    rig = new_rig()
    for brightness in (0.1, 0.2, 0.5, 1.0):
        ours, baseline = [], []
        for color in PALETTE:
            light_up(rig, color, brightness)
            asked = Shade(to_linear(color), brightness).emission()
            emission = baselines.WIRING.emission(rig.model("chip").mean_ma)
            ours.append(dist(lab(*asked), lab(*emission)))
            baseline.append(dist(lab(*asked), lab(*(round(share * 31) / 31 for share in asked))))
        target = f" ({verdict(mean(ours), 1)})" if brightness < 1 else ""
        print(
            f"mean dE76 at {brightness:g}: {mean(ours):.2f}, PWM only {mean(baseline):.2f}{target}"
        )


def _brightness_fades(name: str, palette: Sequence[str]) -> None:
    cases = [Fade(start, 1 - start, 3, color=color) for color in palette for start in (0, 1)]
    runs = [by_ledd(case) for case in cases]
    both_ways, _, _, reversals = zip(*map(judge, runs, cases), strict=True)
    errors = list(map(max, both_ways[::2], both_ways[1::2]))
    print(
        f"up and down in 3 s, {len(palette)} {name} colours: {sum(e <= 1.5 for e in errors)} "
        f"within 1.5 L*, median {median(errors):.2f}, worst {max(errors):.2f}"
    )
    if name == "random":
        limits = [limit(to_linear(color)) for color in palette]
        print(
            f"  limits within {HUE_TOLERANCE} of the hue: {min(limits):.2f} to {max(limits):.2f}, "
            f"median {median(limits):.2f}; {sum(x > WHITE_LIMIT for x in limits)} above white's"
        )
        # A high limit would excuse anything, so no colour may be further from white's either.
        for what, cap in (("its limit", 100), ("the lower of that and white's", WHITE_LIMIT)):
            over = max(e - min(x, cap) for e, x in zip(errors, limits, strict=True))
            print(f"  the furthest above {what}: {over:.2f} ({verdict(over, 0.3)})")
    _reversal_and_hue(reversals, runs)


def _reversal_and_hue(reversals: Sequence[float], runs: Sequence[Run]) -> None:
    means, worsts = zip(*map(hue_errors, runs), strict=True)
    print(
        f"  worst reversal {max(reversals):.2f} ({verdict(max(reversals), 0.5)}); hue error: "
        f"mean {mean(means):.2f}, a fade's worst {mean(worsts):.2f}, of all {max(worsts):.2f}",
        flush=True,
    )
