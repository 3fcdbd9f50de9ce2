"""Patterns and arbitration, on the virtual clock."""

import pytest

from ledd.errors import InvalidError, LimitError
from ledd.light.patterns import BUILT_IN
from ledd.outputs.ncp5623 import Ncp5623
from ledd.sim.measure import lightness_of

from ..boards import RGB, Bench, ncp5623, one_chip

RED, GREEN, BLUE, DARK = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)
TWO = f"""
drivers: {{a: {{chip: ncp5623, bus: 1}}, b: {{chip: ncp5623, bus: 2}}}}
lights: {{a: {{driver: a, {RGB}}}, b: {{driver: b, {RGB}}}}}
"""


def after(bench, duration_s, name="led"):
    bench.run(duration_s)
    return pytest.approx(bench.emission(name))


def levels(bench, *durations_s):
    found = []
    for duration_s in durations_s:
        bench.run(duration_s)
        found.append(lightness_of(bench.emission("led")))
    return found


def test_the_highest_priority_shows_then_the_newest_then_what_lay_below():
    bench = ncp5623()
    bench.set("led", "white", 1)
    bench.play("led", "high", "solid", color="red", priority=200, timeout_s=1)
    bench.play("led", "old", "solid", color="lime")
    bench.play("led", "new", "solid", color="blue", repeat=2)
    assert after(bench, 0.5) == RED
    assert after(bench, 1) == BLUE
    assert after(bench, 1) == GREEN
    bench.engine.stop(bench.lights("led"), "old")
    bench.engine.stop(bench.lights("led"), "unknown")
    assert after(bench, 0.1) == (1, 1, 1)
    assert [end[1:] for end in bench.ended] == [
        ("high", "timeout"),
        ("new", "finished"),
        ("old", "stopped"),
    ]


def test_a_hidden_fade_and_a_hidden_pattern_keep_time():
    bench = ncp5623()
    bench.fade("led", "white", 1, 4)
    bench.play("led", "blink", "blink", timeout_s=2)
    bench.play("led", "cover", "solid", timeout_s=0.75, brightness=0.5)
    assert levels(bench, 0.7, 0.1, 0.3, 1.1, 1) == pytest.approx([50, 0, 100, 55, 80], abs=1.5)


def test_a_tag_is_replaced_but_an_identical_request_keeps_its_phase():
    bench = ncp5623()
    bench.play("led", "t", "blink", color="red")
    bench.run(0.6)
    bench.play("led", "t", "blink", color="red")
    assert after(bench, 0.1) == DARK
    assert bench.ended == []
    bench.play("led", "t", "blink", color="blue")
    assert after(bench, 0.1) == BLUE
    assert bench.ended == [("led", "t", "replaced")]


def test_an_identical_request_renews_its_timeout():
    bench = ncp5623()
    for _ in range(3):
        bench.play("led", "alive", "solid", color="red", timeout_s=1)
        assert after(bench, 0.9) == RED
    assert after(bench, 0.2) == DARK


def test_off_ends_everything_and_a_bound_request_ends_with_its_owner():
    bench = ncp5623()
    bench.set("led", "red", 1)
    bench.play("led", "free", "solid")
    bench.play("led", "bound", "solid", owner=":1.5")
    bench.engine.drop_owner(":1.5")
    bench.engine.off(bench.lights("led"))
    assert after(bench, 0.1) == DARK
    assert [end[1:] for end in bench.ended] == [("bound", "disconnected"), ("free", "stopped")]


def test_kernel_text_ramps_to_the_next_level_and_wraps_round():
    bench = ncp5623()
    bench.play("led", "t", "0 1000 255 2000 51 1000")
    expected = [50, 100, 60, 20, 10, 50]
    assert levels(bench, 0.5, 0.5, 1, 1, 0.5, 1) == pytest.approx(expected, abs=1.5)
    bench.play("led", "t", "0 500 0 0 255 500 255 0")
    assert levels(bench, 0.45, 0.1, 0.4, 0.1) == pytest.approx([0, 100, 100, 0])


def test_a_boards_pattern_with_period_brightness_and_color():
    steps = "[{color: blue, fade: 1s, hold: 1s}, {brightness: 0, hold: 2s}]"
    text = one_chip("chip: ncp5623, bus: 1", led=RGB)
    bench = Bench(f"{text}patterns: {{p: {{repeat: 2, steps: {steps}}}}}")
    bench.play("led", "t", "p")
    assert [after(bench, s) for s in (1.5, 1, 3, 3)] == [BLUE, DARK, BLUE, DARK]
    assert bench.ended == [("led", "t", "finished")]
    bench.play("led", "t", "p", color="white", brightness=0.5, period_s=8)
    assert levels(bench, 1, 2, 2) == pytest.approx([25, 50, 0], abs=1.5)


def test_the_dimmer_scales_brightness():
    bench = ncp5623()
    bench.set("led", "white", 0.8)
    bench.engine.set_dimmer(0.5)
    assert levels(bench, 0.1) == pytest.approx([40], abs=0.3)
    bench.play("led", "t", "breathe")
    assert levels(bench, 2) == pytest.approx([50], abs=1.5)


def test_lights_move_in_phase_and_a_late_one_joins_in():
    bench = Bench(TWO)
    bench.play("a", "t", "blink", color="red")
    bench.run(0.3)
    bench.play("a b", "t", "blink", color="red")
    for expected in (DARK, RED, DARK):
        assert after(bench, 0.5, "a") == expected
        assert after(bench, 0, "b") == expected


@pytest.mark.slow
def test_a_pattern_does_not_drift_in_hours_on_a_machine_that_is_up_for_years():
    bench = Bench(one_chip("chip: ncp5008, mode: local, cs: CS", led=""), start_s=1e8)
    start_s = bench.clock.time()
    bench.play("led", "t", "blink", period_s=0.7)
    bench.run(5 * 3600)
    rises_s = [output.time_s - start_s for output in bench.chip.history if output.mean_ma[0]]
    assert len(rises_s) == 25715
    assert rises_s[-1] == pytest.approx(25714 * 0.7, abs=1e-4)


def test_the_last_pass_does_not_spill_into_another():
    bench = Bench(one_chip("chip: ncp5008, mode: local, cs: CS", led=""), start_s=1234.567)
    for repeat in range(1, 30):
        count = len(bench.chip.history)
        bench.play("led", "t", "blink", period_s=0.07, repeat=repeat)
        bench.run(3)
        assert len(bench.chip.history) - count == 2 * repeat


def test_a_repeating_pattern_is_planned_once_for_all_equal_chips(monkeypatch):
    planned, plan = [], Ncp5623.plan
    monkeypatch.setattr(Ncp5623, "plan", lambda *a: planned.append(a) or plan(*a))
    bench = Bench(TWO)
    bench.play("a b", "t", "breathe", color="#123456")
    bench.run(100)
    assert len(planned) == 2


@pytest.mark.parametrize("pattern", [*sorted(BUILT_IN.keys() - {"off"}), "40 500 200 500"])
def test_patterns_read_sensibly_on_an_on_off_light(pattern):
    bench = Bench(one_chip("chip: ncp5008, mode: local, cs: CS", led=""))
    bench.play("led", "t", pattern, brightness=0.3)
    lit_share = sum(map(bool, levels(bench, *[0.05] * 80))) / 80
    steady = pattern in ("solid", "rainbow", "bar", "dot", "wheel")
    assert lit_share == 1 if steady else 0 < lit_share < 0.6


@pytest.mark.parametrize("lit", [True, False])
def test_steady_light_needs_no_timer(lit):
    bench = ncp5623()
    bench.play("led", "hidden", "breathe")
    bench.play("led", "t", "solid", brightness=float(lit))
    bench.run()
    assert bench.clock.idle


@pytest.mark.parametrize(
    ("tag", "pattern", "kind", "cause"),
    [
        ("t", "", InvalidError, "empty"),
        ("t", "0 0 255 0", InvalidError, "zero length"),
        ("t", "0 500 255", InvalidError, "pairs"),
        ("t", "0 500 256 500", InvalidError, "0 to 255"),
        ("t", "breath", InvalidError, "did you mean 'breathe'"),
        ("t", "0 1 " * 1025, LimitError, "1024 steps"),
        ("", "solid", InvalidError, "tag is empty"),
        ("\xe9" * 128, "solid", LimitError, "255 bytes"),
    ],
)
def test_bad_requests_are_refused_with_the_cause(tag, pattern, kind, cause):
    with pytest.raises(kind, match=cause):
        ncp5623().play("led", tag, pattern)


def test_a_full_light_refuses_for_the_whole_group_but_still_replaces():
    bench = Bench(TWO)
    for number in range(64):
        bench.play("b", str(number), "0 1 " * 1024)
    with pytest.raises(LimitError, match="64 requests"):
        bench.play("a b", "more", "solid")
    assert not bench.engine.lights["a"].arbiter.requests
    bench.play("b", "0", "solid", color="red")
    assert after(bench, 0.1, "b") == RED
