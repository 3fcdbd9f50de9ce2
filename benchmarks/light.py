"""The quality of the light, on the chip model and a virtual clock."""

import random
from collections.abc import Iterator
from itertools import pairwise
from math import dist
from statistics import mean, median

from benchmarks.report import verdict
from ledd.board import load_board
from ledd.chips.base import Wiring
from ledd.cli.terminal import table
from ledd.light.color import color_names, to_linear
from ledd.light.motion import Look
from ledd.light.perception import lab, luminance
from ledd.sim.clock import VirtualClock
from ledd.sim.measure import Quality, Run, lightness_of, quality, record, shown
from ledd.sim.ncp5623 import Ncp5623Model
from ledd.sim.rig import Rig

WHITE = "#ffffff"
WIRING = Wiring(((0,), (1,), (2,)), (1, 1, 1), 30)
PWMS = (0x40, 0x60, 0x80)

Script = Iterator[tuple[float, list[int]]]  # each wake-up's time and commands


def new_rig(hardware_dimming: bool = True, most_ma: float = 30) -> Rig:
    text = f"""
    drivers: {{chip: {{chip: ncp5623, bus: 1, hardware_dimming: {hardware_dimming}}}}}
    lights: {{led: {{driver: chip, red: LED1, green: LED2, blue: LED3, max_current: {most_ma}}}}}
    """
    return Rig(load_board("benchmark", text))


def lit_rig(color: str, brightness: float) -> Rig:
    rig = new_rig()
    rig.engine.set_base([rig.engine.lights["led"]], color, brightness)
    rig.run()
    return rig


def by_ledd(rig: Rig, end: float, length_s: float, color: str = WHITE) -> Run:
    light = rig.engine.lights["led"]
    return record(rig, light, lambda: rig.engine.set_base([light], color, end, length_s), length_s)


def nearest_step(brightness: float) -> int:
    def miss(step: int) -> float:
        share = 1 / (31 - step) if step else 0.0
        return abs(lightness_of((share,) * 3) - 100 * brightness)

    return min(range(31), key=miss)


def pwm_only(end: float, length_s: float) -> Script:
    yield 0.0, [0x20, *PWMS, 0x3E]
    ticks = round(length_s * 50)
    levels = [round(31 * luminance(end * n / ticks)) for n in range(ticks + 1)]
    for tick, (before, level) in enumerate(pairwise(levels), 1):
        yield tick / 50, [pwm | level for pwm in PWMS] * (level != before)


def plain_ramp(end: float, length_s: float) -> Script:
    step = nearest_step(end)
    ticks = min(30, int(length_s / 0.008 / step))
    yield 0.0, [0x20, *(pwm | 31 for pwm in PWMS), 0xA0 | step, 0xE0 | ticks]


def step_only(end: float, length_s: float) -> Script:
    """As the kernel's pattern trigger: a straight line in the step number, every 50 ms."""
    yield 0.0, [0x20, *(pwm | 31 for pwm in PWMS)]
    ticks = round(length_s * 20)
    steps = [nearest_step(end) * n // ticks for n in range(ticks + 1)]
    for tick, (before, step) in enumerate(pairwise(steps), 1):
        yield tick / 20, [0x20 | step] * (step != before)


def by_script(script: Script, length_s: float) -> Run:
    """Like ledd, a baseline gets a 100 kHz bus and skips writes that change nothing."""
    clock, wakeups = VirtualClock(), 0
    model = Ncp5623Model({}, clock.time, record=True)
    for time_s, commands in script:
        wakeups += time_s > 0
        clock.run(max(0.0, time_s - clock.time()))
        for command in commands:
            clock.sleep(0.0002)
            model.send(command)
    clock.run(length_s)
    return Run([], shown(model.history, WIRING, 0.0), [t for t, _ in model.traffic], wakeups)


def judge(run: Run, end: float, length_s: float, color: str = WHITE, start: float = 0) -> Quality:
    def asked_at(time_s: float) -> float:
        brightness = start + (end - start) * time_s / length_s
        return lightness_of(Look(to_linear(color), brightness).emission())

    return quality(run.shown, asked_at, length_s)


def fades() -> None:
    for end, length_s, most_writes in ((1.0, 3.0, 150), (0.4, 2.0, 25), (1.0, 10.0, None)):
        runs = {"ledd": by_ledd(new_rig(), end, length_s)}
        runs["ledd without ramps"] = by_ledd(new_rig(False), end, length_s)
        for ratio in (0.8, 1.2):
            rig = new_rig()
            rig.model("chip").clock_ratio = ratio
            runs[f"ledd, chip's clock at {ratio}"] = by_ledd(rig, end, length_s)
        runs["PWM only, 50 Hz"] = by_script(pwm_only(end, length_s), length_s)
        runs["plain ramp"] = by_script(plain_ramp(end, length_s), length_s)
        runs["step only, 50 ms"] = by_script(step_only(end, length_s), length_s)
        our_error, our_jump = judge(runs["ledd"], end, length_s)
        title = f"white, 0 to {end:g} in {length_s:g} s"
        rows = [(title, "error L*", "x ledd", "jump L*", "x ledd", "writes", "wake-ups")]
        for name, run in runs.items():
            error, jump = judge(run, end, length_s)
            figures = (
                f"{value:.2f}" for value in (error, error / our_error, jump, jump / our_jump)
            )
            rows.append((name, *figures, str(len(run.writes_s)), str(run.wakeups)))
        print(*table(rows), sep="\n")
        print(
            f"error {verdict(our_error, 1.5)}; jump {verdict(our_jump, 2.5 if most_writes else 2)}",
            end="",
        )
        writes = len(runs["ledd"].writes_s)
        print(f"; writes {verdict(writes, most_writes)}\n" if most_writes else "\n")
    for length_s in (0.1, 0.3, 0.5):
        error, jump = judge(by_ledd(new_rig(), 1, length_s), 1, length_s)
        print(f"white, 0 to 1 in {length_s:g} s: error {error:.2f}, jump {jump:.2f}")
    for most_ma in (15, 10, 5):
        error, jump = judge(by_ledd(new_rig(most_ma=most_ma), 1, 3), 1, 3)
        print(f"white, 0 to 1 in 3 s, max_current {most_ma} mA: error {error:.2f}, jump {jump:.2f}")


def colors() -> None:
    rng = random.Random(1)
    palette = ["#" + rng.randbytes(3).hex() for _ in range(1000)]
    for brightness in (0.1, 0.2, 0.5, 1.0):
        ours, baseline = [], []
        for color in palette:
            rig = lit_rig(color, brightness)
            asked = Look(to_linear(color), brightness).emission()
            ours.append(dist(lab(*asked), lab(*WIRING.emission(rig.model("chip").mean_ma))))
            baseline.append(dist(lab(*asked), lab(*(round(share * 31) / 31 for share in asked))))
        target = f" ({verdict(mean(ours), 1)})" if brightness < 1 else ""
        print(
            f"mean dE76 at {brightness:g}: {mean(ours):.2f}, PWM only {mean(baseline):.2f}{target}"
        )
    named = sorted(set(color_names().values()) - {"#000000"})
    for name, chosen in (("CSS", named), ("random", palette[:300])):
        errors = [max(fade_error(color, *ends) for ends in ((0, 1), (1, 0))) for color in chosen]
        print(
            f"up and down in 3 s, {len(errors)} {name} colours: "
            f"{sum(error <= 1.5 for error in errors)} within 1.5 L*; "
            f"median {median(errors):.2f}, worst {max(errors):.2f} ({verdict(max(errors), 1.5)})"
        )
    for brightness in (0.3, 1.0):
        pairs = zip(palette[:200], palette[200:400], strict=True)
        errors, reversals = zip(*(color_fade(*pair, brightness) for pair in pairs), strict=True)
        print(
            f"colour to colour at {brightness:g} in 3 s, {len(errors)} pairs: "
            f"{sum(error <= 1.5 for error in errors)} within 1.5 L*, worst {max(errors):.2f}; "
            f"{sum(step <= 0 for step in reversals)} never reverse, worst {max(reversals):.2f}"
        )


def color_fade(first: str, last: str, brightness: float) -> tuple[float, float]:
    """The error, and the largest step in the wrong direction."""
    run = by_ledd(lit_rig(first, brightness), brightness, 3, last)
    asked = [lightness_of(state.emission) for state in run.asked]
    levels = [lightness_of(state.emission) for state in run.shown]
    error, _ = quality(run.shown, lambda time_s: asked[round(time_s / 3 * (len(asked) - 1))], 3)
    way = 1 if asked[-1] > asked[0] else -1
    return error, max((way * (a - b) for a, b in pairwise(levels)), default=0.0)


def fade_error(color: str, start: float, end: float) -> float:
    return judge(by_ledd(lit_rig(color, start), end, 3, color), end, 3, color, start)[0]
