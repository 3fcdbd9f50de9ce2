"""Start, exit, suspend, identify and reload, on the virtual clock."""

import pytest

from ledd.engine import overrides
from ledd.light.base import SavedBase

from ..boards import RGB, Bench, board, ncp5623, one_chip

CHIP = "chip: ncp5623, bus: 1"


@pytest.mark.parametrize(
    ("start", "currents_ma"),
    [
        ("restore", (0, 0, 30)),
        ("off", (0, 0, 0)),
        ("{color: red}", (30, 0, 0)),
        ("{pattern: blink, color: lime}", (0, 30, 0)),
        ("{pattern: flash, color: lime, period: 50ms}", (0, 0, 30)),
    ],
)
def test_start(start, currents_ma):
    bench = Bench(f"drivers: {{chip: {{{CHIP}}}}}")
    saved = {"led": SavedBase("#0000ff", 1)}
    bench.engine.load(board(one_chip(CHIP, led=f"{RGB}, start: {start}")), saved)
    bench.run(0.1)
    assert bench.chip.mean_ma == currents_ma


@pytest.mark.parametrize(
    ("policy", "currents_ma"),
    [("off", (0, 0, 0)), ("keep", (0, 0, 30)), ("{color: red}", (30, 0, 0))],
)
def test_exit(policy, currents_ma):
    bench, done = ncp5623(light=f"exit: {policy}"), []
    bench.fade("led", "blue", 1, 5)
    bench.run(1)
    overrides.shut_down(bench.engine, done.append)
    bench.run(10)
    assert bench.chip.mean_ma == currents_ma
    assert done == [None]


def test_suspend_darkens_or_keeps_and_resume_rewrites():
    bench = Bench(one_chip(CHIP, a="channels: LED1", b="channels: LED2, suspend: keep"))
    bench.set("a b", "", 1)
    overrides.suspend(bench.engine, lambda error: None)
    bench.set("a", "", 1)
    overrides.identify(bench.engine.drivers["chip"], "LED1", 0.1)
    bench.run(1)
    assert bench.chip.mean_ma == (0, 30, 0)
    bench.chip.power_on()
    overrides.resume(bench.engine)
    bench.run()
    assert bench.chip.mean_ma == (30, 30, 0)


@pytest.mark.parametrize("was_lit", [False, True])
def test_ending_identify_lights_no_other_channel(was_lit):
    bench = ncp5623()
    driver = bench.engine.drivers["chip"]
    overrides.identify(driver, "LED1", 60 * was_lit)
    bench.run()
    overrides.identify(driver, "LED3", 0)
    assert not driver.player.is_held_for_a_time
    bench.run()
    assert [any(x.mean_ma[n] for x in bench.chip.history) for n in (0, 2)] == [was_lit, False]
    assert bench.chip.mean_ma == (0, 0, 0)


def test_identify_lights_one_channel_within_its_limit_and_gives_it_back():
    bench = ncp5623(light="max_current: 10mA")
    bench.set("led", "red", 1)
    overrides.identify(bench.engine.drivers["chip"], "led3", 1)
    bench.run(0.5)
    assert bench.chip.mean_ma == pytest.approx((0, 0, 2), abs=0.05)
    bench.run(1)
    assert bench.chip.mean_ma == (10, 0, 0)


def test_reload_leaves_an_unchanged_chip_and_its_fade_undisturbed():
    plain, reloaded = ncp5623(), ncp5623()
    grown = f"""
    drivers: {{renamed: {{{CHIP}}}, more: {{chip: cat3626, bus: 2}}}}
    lights: {{led: {{driver: renamed, {RGB}}}, new: {{driver: more, start: {{brightness: 1}}}}}}
    """
    for bench in (plain, reloaded):
        bench.fade("led", "white", 0.4, 2)
        bench.run(1)
    reloaded.engine.load(board(grown))
    for bench in (plain, reloaded):
        bench.run(2)
    assert reloaded.sent() == plain.sent()
    assert reloaded.model("more").mean_ma == (20,) * 6


def test_reload_applies_a_lower_limit_and_new_wiring_to_live_requests():
    bench = ncp5623()
    bench.play("led", "t", "solid", color="blue")
    bench.engine.load(board(one_chip(CHIP, led="channels: LED1, max_current: 10mA")))
    bench.run()
    assert bench.chip.mean_ma == (10, 0, 0)


def test_reload_darkens_what_it_removes():
    bench = ncp5623(light="exit: keep")
    bench.play("led", "t", "solid", timeout_s=5)
    bench.run()
    old = bench.chip
    bench.engine.load(board(one_chip("chip: ncp5623, bus: 2", other=RGB)))
    bench.run()
    assert old.mean_ma == (0, 0, 0)
    assert bench.ended == [("led", "t", "stopped")]
    assert bench.engine.drivers["chip"].online
    assert bench.clock.idle
