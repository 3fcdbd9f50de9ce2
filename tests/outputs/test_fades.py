"""How well fades follow their curves, on the virtual clock."""

import random
from itertools import pairwise
from math import atan2, degrees
from operator import le
from statistics import mean

import pytest

from benchmarks.fading import Fade, by_ledd, hue_errors, judge
from benchmarks.light import PAIRS, PALETTE
from benchmarks.limit import WHITE_LIMIT, limit
from benchmarks.quality import quality
from ledd.light.color import parse_color, to_linear
from ledd.light.curves import parse_curve
from ledd.light.motion import Shade
from ledd.light.perception import lightness, to_oklab
from ledd.sim.measure import lightness_of, record, shown

from ..boards import GPIO, RGB, Bench, ncp5623, one_chip

CURVES = ("linear", "ease-in", "ease-out", "ease-in-out", "cubic-bezier(0.7,0.1,0.4,0.8)")


def fade(bench, start, end, length_s, curve="linear", color="white", end_color=None):
    bench.set("led", color, start)
    begin = lambda: bench.fade("led", end_color or color, end, length_s, curve)  # noqa: E731
    run = record(bench, bench.engine.lights["led"], begin, length_s)
    rgb, progress = to_linear(parse_color(color)), parse_curve(curve).progress

    def asked_at(time_s):
        brightness = start + (end - start) * progress(time_s / length_s)
        return lightness_of(Shade(rgb, brightness).emission())

    assert not bench.chip.misuse
    return run, quality(run.shown, asked_at, length_s)


def ramps(bench):
    return [value for value in bench.sent() if value > 0xE0]


@pytest.mark.parametrize("bus_hz", [100e3, 400e3])
@pytest.mark.parametrize(
    ("end", "length_s", "most"),
    [
        (1, 1, (1.05, 1.95, 1.0, 260)),
        (1, 3, (1.0, 1.95, 1.0, 260)),
        (1, 3600, (1.0, 1.95, 1.0, 260)),
        (0.4, 2, (1.0, 1.2, 0.6, 80)),
    ],
)
def test_white_is_at_the_chips_limit(end, length_s, most, bus_hz):
    bench, case = ncp5623(bus_hz=bus_hz), Fade(0, end, length_s)
    run = by_ledd(case, bench)
    figures = (*judge(run, case)[:3], len(run.writes_s))
    assert all(map(le, figures, most)), figures
    assert not bench.chip.misuse
    assert bench.clock.idle


def test_ramps_save_writes():
    with_ramps, without = (
        len(by_ledd(Fade(0, 0.4, 2), ncp5623(f"hardware_dimming: {ramping}")).writes_s)
        for ramping in (True, False)
    )
    assert with_ramps < without


@pytest.mark.parametrize("hardware_dimming", [True, False])
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.slow
def test_every_curve_holds_the_error_both_ways(curve, hardware_dimming):
    bench, rng = ncp5623(f"hardware_dimming: {hardware_dimming}"), random.Random(curve)
    for start, end in [(0, 1), (1, 0), (0.4, 0), *((rng.random(), rng.random()) for _ in range(3))]:
        _, (error, jump) = fade(bench, start, end, rng.choice([2, 3, 6]), curve)
        assert error <= 1.0
        assert jump <= 1.95
    assert bool(ramps(bench)) == hardware_dimming


@pytest.mark.parametrize(
    ("curve", "length_s"), [("linear", 0.5), *((curve, 1) for curve in ("ease", *CURVES[:4]))]
)
@pytest.mark.parametrize("start", [0, 1])
def test_a_course_as_fast_as_the_frames_does_not_leave_them_behind(start, curve, length_s):
    _, (error, _) = fade(ncp5623(), start, 1 - start, length_s, curve)
    assert error <= 1.05


def test_breathing_holds_the_error_in_every_breath():
    bench = ncp5623()
    light = bench.engine.lights["led"]
    run = record(bench, light, lambda: bench.play("led", "tag", "breathe"), 8)
    for time_s, emission in run.asked:
        state = [state for state in run.shown if state.time_s <= time_s][-1]
        assert abs(lightness_of(state.emission) - lightness_of(emission)) <= 1.0


# Pure and mixed colours; blues with a coarse green; dark and grey ones, whose limit is low.
COLORS = ["#ff0000", "#0000ff", "#ffa500", "#008080", "#0c1bcc", "#af22cc", "#2b2ff7", "#53c16b"]
COLORS += ["#8d5c7d", "#5d2578", "#6c7f67", "#34243e"]


@pytest.mark.parametrize("color", COLORS)
@pytest.mark.slow
def test_a_colour_comes_near_its_limit_and_never_turns_back(color):
    most = min(limit(to_linear(color)), WHITE_LIMIT) + 0.3
    for case in (Fade(0, 1, 3, color=color), Fade(1, 0, 3, color=color)):
        figures = judge(by_ledd(case), case)
        assert figures.error <= most
        assert figures.reversal == 0


def test_the_limit_is_half_the_widest_gap_between_levels():
    # Pure green's is from PWM 16 to 17, which a trace of the other channels hardly narrows.
    low, high = (lightness_of((0, pwm / 31, 0)) for pwm in (16, 17))
    assert limit((0, 1, 0)) == pytest.approx((high - low) / 2, abs=0.1)


def test_smoothness_is_not_bought_with_hue():
    runs = (by_ledd(Fade(0, 1, 3, color=color)) for color in PALETTE[:20])
    means, worsts = zip(*map(hue_errors, runs), strict=True)
    assert mean(means) <= 1.0
    assert mean(worsts) <= 3.4


@pytest.mark.parametrize(
    "colors",
    [("#399207", "#0323e0"), ("#0c13f8", "#baf773"), ("#af22cc", "#397938"), *PAIRS[:5]],
)
def test_between_bright_colours_lightness_hardly_turns_back(colors):
    case = Fade(1, 1, 3, "linear", *colors)
    run = by_ledd(case)
    figures = judge(run, case)
    assert figures.reversal <= 0.5
    assert figures.error <= 2.4
    assert hue_errors(run)[0] <= 3


def hue(emission):
    _, a, b = to_oklab(emission)
    return degrees(atan2(b, a)) % 360


@pytest.mark.parametrize(
    ("color", "end_color"),
    [("red", "lime"), ("lime", "blue"), ("red", "blue"), ("yellow", "red"), ("green", "blue")],
)
@pytest.mark.parametrize("brightness", [0.3, 0.6, 1])
def test_a_color_fade_neither_wobbles_nor_reverses(color, end_color, brightness):
    run, _ = fade(ncp5623(), brightness, brightness, 3, color=color, end_color=end_color)
    levels = [lightness_of(state.emission) for state in run.shown]
    way = 1 if levels[-1] > levels[0] else -1
    assert min(way * (b - a) for a, b in pairwise(levels)) >= -0.1
    turns = [(hue(b.emission) - hue(a.emission) + 180) % 360 - 180 for a, b in pairwise(run.shown)]
    way = 1 if sum(turns) > 0 else -1
    assert min(way * turn for turn in turns) > -3


def test_from_or_to_darkness_the_hue_does_not_move():
    up, _ = fade(ncp5623(), 0, 1, 1, color="red", end_color="blue")
    down, _ = fade(ncp5623(), 1, 0, 1, color="blue", end_color="red")
    assert not any(any(state.emission[:2]) for state in (*up.shown, *down.shown))


@pytest.mark.parametrize("length_s", [10, 60, 86_400])
@pytest.mark.parametrize(("start", "end"), [(0, 1), (1, 0)])
def test_long_fades_are_as_smooth_and_sleep_between_steps(start, end, length_s):
    run, (error, jump) = fade(ncp5623(), start, end, length_s, "ease-in-out")
    assert error <= 1.0
    assert jump <= 1.95
    assert run.wakeups < 200


@pytest.mark.parametrize("clock_ratio", [0.8, 1.2])
@pytest.mark.parametrize(("start", "end", "length_s"), [(0, 1, 3), (0, 0.4, 2), (0.45, 0.05, 1)])
@pytest.mark.parametrize("curve", CURVES)
def test_a_clock_20_percent_off_stays_near_and_ends_exactly(
    start, end, length_s, curve, clock_ratio
):
    bench, direct = ncp5623(), ncp5623()
    bench.chip.clock_ratio = clock_ratio
    _, (error, _) = fade(bench, start, end, length_s, curve)
    direct.set("led", "", end)
    assert error <= 2.5
    assert bench.chip.mean_ma == direct.chip.mean_ma


def test_an_overshooting_curve_stays_within_full_scale():
    run, _ = fade(ncp5623(), 0.2, 0.9, 3, "cubic-bezier(0.3,-1,0.7,2.5)")
    levels = [lightness_of(state.emission) for state in run.shown]
    assert (min(levels), max(levels), levels[-1]) == pytest.approx((7, 100, 90), abs=3)


@pytest.mark.parametrize("keys", [RGB, "channels: LED1", "channels: LED1, max_current: 4mA"])
@pytest.mark.parametrize("start", [0.01, 0.05, 0.1])
def test_a_curve_that_dips_through_darkness_shuts_down_and_comes_back(keys, start):
    bench = Bench(one_chip("chip: ncp5623, bus: 1", led=keys))
    bench.set("led", "white", start)
    bench.fade("led", "white", 1, 2, "cubic-bezier(0.2,-1,0.8,2)")
    bench.run(0.25)
    assert bench.sent()[-1] == 0x00
    bench.run(2)
    assert bench.emission("led")[0] == pytest.approx(1)


def test_the_hardware_curve_is_one_ramp():
    bench = ncp5623()
    run, _ = fade(bench, 0, 1, 2.32, "hardware")
    assert bench.sent()[4:11] == [0x20, 0x5F, 0x7F, 0x9F, 0x21, 0xA0 | 30, 0xE0 | 10]
    assert len(run.writes_s) <= 9
    assert bench.chip.mean_ma == pytest.approx((30, 30, 30))


@pytest.mark.parametrize("model", ["ncp5623b", "ncp5623c"])
@pytest.mark.parametrize("curve", ["hardware", "linear", "ease-in"])
@pytest.mark.parametrize(
    ("driver", "light", "peak_ma", "total_ma"),
    [
        ("", "channels: LED1, max_current: 15mA", 15, 75),
        ("", "channels: LED1, max_current: 1.5mA", 1.5, 75),
        ("rbias: 30k", "channels: LED1", 37, 75),
        ("", RGB, 37, 75),
        ("max_total_current: 22.5mA", RGB, 37, 22.5),
        ("max_total_current: 4.5mA", RGB, 37, 4.5),
    ],
)
@pytest.mark.slow
def test_a_ramp_that_overshoots_passes_no_limit(model, curve, driver, light, peak_ma, total_ma):
    text = one_chip(f"chip: {model}, bus: 1, {driver}", led=light)
    bench, direct = Bench(text), Bench(text)
    bench.chip.overshoots, bench.chip.clock_ratio = True, 1.2
    for end in (1, 0.4):
        fade(bench, 0, end, 2, curve)
        direct.set("led", "white", end)
        assert bench.chip.mean_ma == direct.chip.mean_ma
    assert max(max(output.peak_ma) for output in bench.chip.history[1:]) <= peak_ma + 1e-6
    assert max(sum(output.mean_ma) for output in bench.chip.history) <= total_ma + 1e-6


@pytest.mark.parametrize(("model", "target"), [("ncp5623", 29), ("ncp5623b", 28), ("ncp5623c", 28)])
def test_a_b_or_c_ramps_one_step_short_of_its_limit_and_then_writes(model, target):
    bench = Bench(one_chip(f"chip: {model}, bus: 1", led="channels: LED1, max_current: 15mA"))
    fade(bench, 0, 1, 2.24, "hardware")
    assert bench.sent()[-4:] == [0xA0 | target, 0xE0 | 10, 0xE0, 0x20 | 29]


def test_the_hardware_curve_keeps_its_shape_in_software():
    bench = ncp5623("hardware_dimming: false")
    bench.fade("led", "", 1, 2.9, "hardware")
    bench.run(1.5)
    assert bench.chip.mean_ma[0] == pytest.approx(30 / 15, rel=0.1)
    assert not ramps(bench)


def test_a_new_fade_takes_over_from_the_present_level():
    bench = ncp5623()
    bench.fade("led", "", 0.4, 2)
    bench.run(1)
    start_s = bench.clock.time()
    bench.fade("led", "", 0, 1)
    bench.run(1.1)
    states = shown(bench.chip.history, bench.engine.lights["led"].config.wiring, start_s)
    error, jump = quality(states, lambda time_s: 20 * (1 - time_s), 1)
    assert error <= 1.0
    assert jump <= 1.2


@pytest.mark.parametrize("other_keys", ["", ", max_current: 5mA"])
@pytest.mark.parametrize("other_end", [1, 0.8])
def test_two_lights_on_a_chip_fade_together(other_keys, other_end):
    lights = {"led": "channels: LED1, max_current: 5mA", "other": f"channels: LED2{other_keys}"}
    bench, direct = (Bench(one_chip("chip: ncp5623, bus: 1", **lights)) for _ in range(2))
    for each, length_s in ((bench, 2), (direct, 0)):
        each.fade("other", "white", other_end, length_s)
        each.fade("led", "white", 1, length_s)
    bench.run(1)
    assert lightness_of(bench.emission("led")) == pytest.approx(50, abs=2.5)
    assert lightness_of(bench.emission("other")) == pytest.approx(
        50 * other_end if other_keys else min(50 * other_end, lightness(5 / 30)), abs=2.5
    )
    for each in (bench, direct):
        each.run(2)
    assert bench.chip.mean_ma == direct.chip.mean_ma


@pytest.mark.parametrize("steady", [0.25, 0.5, 0.9])
def test_a_fade_leaves_another_light_on_the_chip_alone(steady):
    bench = Bench(one_chip("chip: ncp5623, bus: 1", led="channels: LED1", other="channels: LED2"))
    bench.set("other", "", steady)
    start_s = bench.clock.time()
    fade(bench, 0, 0.4, 2)
    states = shown(bench.chip.history, bench.engine.lights["other"].config.wiring, start_s)
    assert all(abs(lightness_of(state.emission) - 100 * steady) < 1 for state in states)
    assert not ramps(bench)


@pytest.mark.parametrize(
    ("driver", "shares"),
    [
        ("chip: cat3626, bus: 1", [n / 40 for n in range(41)]),
        (f"chip: ncp5008, {GPIO}", [0, *((n + 0.5) / 7.5 for n in range(1, 8))]),
    ],
)
@pytest.mark.parametrize("curve", ["linear", "ease-in-out", "hardware"])
@pytest.mark.parametrize(("start", "end"), [(0, 1), (1, 0)])
def test_stepped_chips_are_always_at_the_nearest_level(driver, shares, curve, start, end):
    run, _ = fade(Bench(one_chip(driver, led="")), start, end, 4, curve)
    assert len(run.shown) == len(shares)
    for time_s, emission in run.asked:
        state = [state for state in run.shown if state.time_s <= time_s][-1]
        asked = lightness_of(emission)
        least = min(abs(lightness(share) - asked) for share in shares)
        assert abs(lightness_of(state.emission) - asked) <= least + 0.1
