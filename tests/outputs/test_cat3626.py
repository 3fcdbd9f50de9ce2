"""The CAT3626's driver, against the datasheet's tables and example."""

import random
from itertools import pairwise

import pytest

from ledd.light.perception import lightness
from ledd.sim.cat3626 import Cat3626Model

from ..boards import Bench, one_chip

CHIP = "chip: cat3626, bus: 1"
ENABLE = "enable: {chip: gpiochip0, line: 17}"


def test_20_ma_on_pair_b_is_the_worked_example():
    bench = Bench(one_chip(CHIP, led="channels: [B1, B2]"))
    assert bench.set("led", "", 1) == [(1, 39), (3, 0b001100)]
    assert bench.chip.mean_ma == (0, 0, 20, 20, 0, 0)


@pytest.mark.parametrize(("limit_ma", "code"), [(1, 1), (10, 19), (12.7, 24), (32, 63), (50, 63)])
def test_current_codes(limit_ma, code):
    bench = Bench(one_chip(CHIP, led=f"channels: C2, max_current: {limit_ma}"))
    assert bench.set("led", "", 1) == [(2, code), (3, 0b100000)]


def test_code_0_is_half_a_milliamp_and_off_is_the_enable_bit():
    bench = Bench(one_chip(CHIP, led="channels: A1"))
    assert bench.set("led", "", 0.001) == [(3, 1)]
    assert bench.chip.mean_ma[0] == 0.5
    assert bench.set("led", "", 1) == [(0, 39)]
    assert bench.set("led", "", 0) == [(3, 0)]


def test_en_is_low_when_dark_and_all_registers_follow_its_rise():
    bench = Bench(one_chip(f"{CHIP}, {ENABLE}", led="channels: A1"))
    assert bench.sent()[-1] == ("enable", 0)
    assert bench.set("led", "", 1) == [("enable", 1), (3, 0), (0, 39), (1, 0), (2, 0), (3, 1)]
    assert bench.set("led", "", 0) == [(3, 0), ("enable", 0)]


def test_a_chip_that_reads_back_wrong_is_offline_and_never_lit(monkeypatch):
    monkeypatch.setattr(Cat3626Model, "read", lambda self, register: 0x15)
    bench = Bench(one_chip(CHIP, led="channels: A1, start: {brightness: 1}"))
    bench.run(1)
    assert "reads back 0x15" in bench.engine.drivers["chip"].last_error
    assert not any(any(output.mean_ma) for output in bench.chip.history)


def test_a_shared_pair_takes_the_brighter_request_within_the_lower_limit():
    bench = Bench(one_chip(CHIP, a="channels: A1, max_current: 10mA", b="channels: A2"))
    bench.set("a", "", 0.5)
    assert bench.chip.mean_ma[:2] == (2, 0)
    bench.set("b", "", 1)
    assert bench.chip.mean_ma[:2] == (10, 10)
    bench.set("a", "", 0)
    assert bench.chip.mean_ma[:2] == (0, 20)
    bench.set("a", "", 1)
    assert max(output.peak_ma[0] for output in bench.chip.history) == 10


def test_no_instant_passes_the_total_or_both_ends():
    light = "red: [A1, A2], green: B1, blue: [C1, C2]"
    bench, rng = Bench(one_chip(f"{CHIP}, max_total_current: 41", led=light)), random.Random(1)
    for _ in range(300):
        before, count = bench.chip.mean_ma, len(bench.chip.history)
        bench.set(
            "led", rng.choice(["red", "white", "blue", "teal"]), rng.choice([1, rng.random()])
        )
        ends = list(map(max, before, bench.chip.mean_ma))
        for output in bench.chip.history[count:]:
            assert sum(output.mean_ma) <= 41
            assert all(now <= end for now, end in zip(output.mean_ma, ends, strict=True))
    assert not bench.chip.misuse


def test_dither_dims_below_half_a_milliamp_and_stops_above_it():
    bench = Bench(one_chip(f"{CHIP}, dither: 200Hz", led="channels: A1"), bus_hz=1e9)
    bench.set("led", "", lightness(0.125 / 20) / 100)
    count = len(bench.chip.history)
    bench.run(1)
    history = bench.chip.history[count:]
    charge = sum(now.mean_ma[0] * (then.time_s - now.time_s) for now, then in pairwise(history))
    assert charge == pytest.approx(0.125, rel=0.02)
    assert len(history) == pytest.approx(400, abs=2)
    assert bench.engine.lights["led"].currents_ma() == [0.125]
    bench.set("led", "", 0.5)
    assert bench.chip.mean_ma[0] == 3.5
    assert bench.clock.idle
