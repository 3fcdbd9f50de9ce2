"""The NCP5623's model and driver, against the datasheet's tables and examples."""

import random
from math import dist
from statistics import mean

import pytest

from ledd.light.color import to_linear
from ledd.light.motion import Shade
from ledd.light.perception import lab
from ledd.outputs.ncp5623.registers import Frame, change
from ledd.sim.clock import VirtualClock
from ledd.sim.ncp5623 import Ncp5623Model

from ..boards import RGB, Bench, ncp5623, one_chip

# Table 3, for a reference current of 11.5 µA.
TABLE_3_MA = [
    *(0, 0.92, 0.95, 0.98, 1.02, 1.06, 1.10, 1.15, 1.20, 1.25, 1.31, 1.38, 1.45, 1.53, 1.62, 1.72),
    *(
        1.84,
        1.97,
        2.12,
        2.30,
        2.50,
        2.76,
        3.06,
        3.45,
        3.94,
        4.60,
        5.52,
        6.90,
        9.20,
        13.8,
        27.6,
        27.6,
    ),
]
TABLE_3_RBIAS = round(0.6 / 11.5e-6)


class Bare:
    def __init__(self, step):
        self.clock = VirtualClock()
        self.model = Ncp5623Model({"rbias": TABLE_3_RBIAS}, self.clock.time, record=True)
        self.send(0x20 | step, 0x5F, 0x60, 0x80)

    def send(self, *values):
        for value in values:
            self.clock.sleep(0.0002)
            self.model.send(value)

    def after(self, duration_s):
        self.clock.run(duration_s)
        return self.model.mean_ma[0]


@pytest.mark.parametrize("step", range(32))
def test_model_follows_table_3(step):
    assert Bare(step).after(0) == pytest.approx(TABLE_3_MA[step], abs=0.011)


@pytest.mark.parametrize("step", range(1, 31))
def test_driver_delivers_each_current_of_table_3(step):
    light = f"channels: LED1, max_current: {TABLE_3_MA[step] + 0.011}"
    bench = Bench(one_chip(f"chip: ncp5623, bus: 1, rbias: {TABLE_3_RBIAS}", led=light))
    assert bench.set("led", "", 1) == [0x20, 0x5F, 0x60, 0x80, 0x20 | step]


@pytest.mark.parametrize(("ratio", "length_s"), [(1, 0.16), (0.8, 0.2), (1.2, 0.1333)])
def test_model_ramps_from_5_to_15_in_160_ms_on_its_own_clock(ratio, length_s):
    chip = Bare(5)
    chip.model.clock_ratio = ratio
    chip.send(0xAF, 0xE2)
    assert chip.after(length_s - 0.001) == pytest.approx(TABLE_3_MA[14], abs=0.011)
    assert chip.after(0.002) == pytest.approx(TABLE_3_MA[15], abs=0.011)
    assert not chip.model.misuse


@pytest.mark.parametrize(
    ("frame", "commands"),
    [(Frame(5, (31, 0, 0), 15, 3), [0xAF, 0xE3]), (Frame(5, (31, 0, 0), 1, 4), [0xC1, 0xE4])],
)
def test_ramp_commands_are_the_worked_examples(frame, commands):
    assert [op.value for op in change(Frame(5, (31, 0, 0)), frame).ops] == commands


@pytest.mark.parametrize("target", [21, 20, 10])
def test_model_wraps_a_ramp_that_is_too_short_or_backwards(target):
    chip = Bare(20)
    chip.send(0xA0 | target, 0xE1)
    assert chip.after(1) == pytest.approx(TABLE_3_MA[target], abs=0.011)
    levels_ma = [output.mean_ma[0] for output in chip.model.history[4:]]
    assert (max(levels_ma), min(levels_ma)) == pytest.approx((27.6, 0), abs=0.01)
    assert "wraps" in chip.model.misuse[0]


def test_model_can_end_an_upward_ramp_one_step_late():
    chip = Bare(5)
    chip.model.overshoots = True
    chip.send(0xAF, 0xE2)
    assert chip.after(1) == pytest.approx(TABLE_3_MA[16], abs=0.011)


def test_model_needs_a_stop_before_a_step_and_starts_nothing_at_0_or_31():
    chip = Bare(5)
    chip.send(0xAF, 0xE0, 0xFF)
    assert chip.after(9) == pytest.approx(TABLE_3_MA[5], abs=0.011)
    chip.send(0xE1)
    chip.after(1)
    chip.send(0x21)
    assert chip.after(0) == pytest.approx(TABLE_3_MA[15], abs=0.011)
    chip.send(0xE0, 0x21)
    assert chip.after(0) == pytest.approx(TABLE_3_MA[1], abs=0.011)


def test_driver_refuses_a_ramp_that_would_wrap():
    with pytest.raises(ValueError, match="unsafe"):
        change(Frame(20, (31, 0, 0)), Frame(20, (31, 0, 0), 21, 3))


def test_dark_is_shutdown_and_waking_rewrites_everything():
    bench = ncp5623()
    assert bench.sent() == [0x00, 0x20, 0xE0, 0x00]
    assert bench.set("led", "red", 1) == [0x20, 0x5F, 0x60, 0x80, 0x3E]
    assert bench.set("led", "red", 1) == []
    assert bench.set("led", "yellow", 1) == [0x7F]
    assert bench.set("led", "", 0) == [0x00]
    assert bench.set("led", "", 1) == [0x20, 0x5F, 0x7F, 0x80, 0x3E]


@pytest.mark.parametrize("bus_hz", [100e3, 400e3, 1e9])
def test_commands_are_150_us_apart(bus_hz):
    bench = ncp5623(bus_hz=bus_hz)
    bench.set("led", "orange", 1)
    assert len(bench.sent()) == 9
    assert not bench.chip.misuse


def test_any_wiring_order_and_balance():
    light = "red: LED3, green: LED1, blue: LED2, balance: [1, 0.5, 0.25]"
    bench = Bench(one_chip("chip: ncp5623, bus: 1", led=light))
    bench.set("led", "white", 0.5)
    assert bench.chip.mean_ma == pytest.approx((2.76, 1.38, 5.53), rel=0.02)


def test_mono_lights_and_parallel_channels():
    bench = Bench(one_chip("chip: ncp5623, bus: 1", a="channels: [LED1, LED3]", b="channels: LED2"))
    bench.set("a", "navy", 1)
    bench.set("b", "", 0.5)
    assert bench.chip.mean_ma == pytest.approx((6.48, 5.53, 6.48), rel=0.02)


@pytest.mark.parametrize(
    ("driver", "light", "full_scale_ma"),
    [
        ("", "", 30),
        ("", "max_current: 20mA", 15),
        ("rbias: 30k", "", 24),
        ("rbias: 39k", "", 36.92),
    ],
)
def test_full_scale_keeps_the_peak_within_its_limit(driver, light, full_scale_ma):
    bench = ncp5623(driver, light)
    bench.set("led", "red", 1)
    assert bench.chip.mean_ma[0] == pytest.approx(full_scale_ma, abs=0.01)


def test_the_lowest_limit_among_lit_lights_binds_the_step():
    lights = {"weak": "channels: LED1, max_current: 5mA", "strong": "channels: LED2"}
    bench = Bench(one_chip("chip: ncp5623, bus: 1", **lights))
    bench.set("strong", "", 1)
    assert bench.chip.mean_ma[1] == pytest.approx(30)
    bench.set("weak", "", 1)
    assert bench.chip.mean_ma == pytest.approx((5, 5, 0))
    assert max(output.peak_ma[0] for output in bench.chip.history) == pytest.approx(5)


@pytest.mark.parametrize(
    ("driver", "total_ma"),
    [("ncp5623c", 75), ("ncp5623b", 75), ("ncp5623, max_total_current: 40", 40)],
)
def test_all_channels_scale_down_to_the_total(driver, total_ma):
    bench = Bench(one_chip(f"chip: {driver}, bus: 1", led=RGB))
    bench.set("led", "white", 1)
    assert len(set(bench.chip.mean_ma)) == 1
    assert total_ma - 3 < sum(bench.chip.mean_ma) <= total_ma


def test_any_brightness_gives_light():
    bench = ncp5623()
    bench.set("led", "#010000", 1e-300)
    assert bench.chip.mean_ma == pytest.approx((1 / 31, 0, 0))


@pytest.mark.parametrize("brightness", [0.1, 0.2, 0.5])
def test_colors_hold_when_dim(brightness):
    bench, rng, errors = ncp5623(), random.Random(1), []
    for color in ("#" + rng.randbytes(3).hex() for _ in range(300)):
        bench.set("led", color, brightness)
        asked = Shade(to_linear(color), brightness).emission()
        errors.append(dist(lab(*asked), lab(*bench.emission("led"))))
    assert mean(errors) <= 1.0


def test_no_instant_is_brighter_than_both_ends():
    bench, rng = ncp5623(), random.Random(2)
    for _ in range(500):
        before, count = bench.chip.mean_ma, len(bench.chip.history)
        bench.set("led", rng.randbytes(3).hex(), rng.choice([0, 1, rng.random()]))
        after = bench.chip.mean_ma
        for output in bench.chip.history[count:]:
            assert all(
                now <= max(*ends) for now, *ends in zip(output.mean_ma, before, after, strict=True)
            )
            assert sum(output.mean_ma) <= max(sum(before), sum(after))
