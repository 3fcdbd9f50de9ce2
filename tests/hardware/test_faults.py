"""Chips that fail and come back, on the virtual clock."""

import logging
from itertools import pairwise

import pytest

from ledd.errors import HardwareError
from ledd.hardware.port import Chore

from ..boards import RGB, Bench, ncp5623, one_chip

NACK = HardwareError("no answer (NACK)", transient=True)
FULL_RED = [0x00, 0x20, 0xE0, 0x5F, 0x60, 0x80, 0x3E]


def fail_times(model, count):
    send = model.send

    def flaky(value):
        nonlocal count
        if (count := count - 1) >= 0:
            raise NACK
        send(value)

    model.send = flaky


def test_a_brief_failure_is_retried_with_every_register(caplog):
    bench = ncp5623()
    bench.set("led", "blue", 1)
    fail_times(bench.chip, 2)
    assert bench.set("led", "red", 1) == FULL_RED
    driver = bench.engine.drivers["chip"]
    assert (driver.online, driver.port.recovery.errors, caplog.text) == (True, 2, "")


def test_an_absent_chip_is_probed_with_back_off_and_gets_its_state_on_return(caplog):
    caplog.set_level(logging.INFO)
    bench, probes_s, answers = ncp5623(), [], []
    send = bench.chip.send

    def absent(value):
        probes_s.append(bench.clock.time())
        raise NACK

    bench.chip.send = absent
    bench.fade("led", "red", 1, 5)
    bench.run(20)
    bench.engine.when_shown(bench.lights("led"), answers.append)
    driver = bench.engine.drivers["chip"]
    assert (driver.online, driver.last_error) == (False, "no answer (NACK)")
    assert "chip is offline: no answer" in str(answers[0])
    gaps_s = [round(b - a, 2) for a, b in pairwise(probes_s)]
    assert gaps_s[:10] == [0, 0.01, 0.1, 0.2, 0.4, 0.8, 1.6, 2, 2, 2]

    count, bench.chip.send = len(bench.chip.traffic), send
    bench.run(2.1)
    assert bench.sent(count) == FULL_RED
    assert driver.online
    assert caplog.messages == ["chip: offline: no answer (NACK)", "chip: online"]
    assert bench.clock.idle


def test_a_failing_chip_leaves_its_neighbour_alone():
    text = f"""
    drivers: {{a: {{chip: ncp5623, bus: 1}}, b: {{chip: ncp5623c, bus: 1}}}}
    lights: {{a: {{driver: a, {RGB}}}, b: {{driver: b, {RGB}}}}}
    """
    healthy, mixed = Bench(text), Bench(text)
    mixed.model("b").failure = NACK
    for bench in (healthy, mixed):
        bench.fade("a b", "orange", 1, 2)
        bench.run(3)
    assert not mixed.engine.drivers["b"].online
    assert mixed.chip.mean_ma == healthy.chip.mean_ma
    assert len(mixed.sent()) == pytest.approx(len(healthy.sent()), abs=4)


def test_a_device_that_goes_and_returns_is_noticed_without_a_call():
    bench = ncp5623()
    bench.set("led", "red", 1)
    driver = bench.engine.drivers["chip"]
    for present in (False, True):
        bench.chip.present = present
        bench.chip.power_on()
        driver.port.wake(Chore.CHECK_DEVICES)
        bench.run()
        assert driver.online == present
    assert bench.chip.mean_ma == (30, 0, 0)


def test_a_bug_in_one_driver_takes_only_that_chip_offline():
    bench = ncp5623()
    bench.chip.send = lambda value: 1 / 0
    bench.set("led", "red", 1)
    assert "ZeroDivisionError" in bench.engine.drivers["chip"].last_error


@pytest.mark.parametrize("driver", ["chip: ncp5623", "chip: cat3626"])
def test_refresh_repairs_a_brown_out_and_does_not_flicker(driver):
    bench = Bench(one_chip(f"{driver}, bus: 1, refresh: 10s", led=""))
    bench.set("led", "", 0.7)
    wanted_ma, count = bench.chip.mean_ma, len(bench.chip.history)
    bench.run(35)
    assert len(bench.chip.history) == count
    bench.chip.power_on()
    assert bench.chip.mean_ma != wanted_ma
    bench.run(10)
    assert bench.chip.mean_ma == wanted_ma
    assert bench.engine.drivers["chip"].online


def test_refresh_after_a_brown_out_stays_within_every_limit():
    lights = {"weak": "channels: LED1, max_current: 5mA", "strong": "channels: LED2"}
    bench = Bench(one_chip("chip: ncp5623, bus: 1, refresh: 1s, max_total_current: 40", **lights))
    bench.set("strong", "", 1)
    bench.chip.power_on()
    bench.run(1)
    assert bench.chip.mean_ma == (0, 30, 0)
    assert all(o.peak_ma[0] <= 5 and sum(o.mean_ma) <= 40 for o in bench.chip.history)


def test_refresh_does_not_restart_a_ramp():
    bench = ncp5623("refresh: 100ms")
    bench.fade("led", "", 1, 2.32, "hardware")
    bench.run(2.3)
    assert bench.chip.mean_ma[0] == pytest.approx(15)
