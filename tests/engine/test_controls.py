"""Steps, colours, switches and renewals, on the virtual clock."""

import random

import pytest

from ledd.engine import controls, limits, overrides
from ledd.errors import LimitError
from ledd.light.base import SavedBase
from ledd.light.color import parse_color
from ledd.light.perception import luminance_of

from ..boards import GPIO, RGB, Bench, board, ncp5623, one_chip
from ..live import DEMO_BOARD

BOARDS = {
    "rgb": one_chip("chip: ncp5623, bus: 1", a=RGB),
    "shared step": one_chip("chip: ncp5623, bus: 1", a="channels: LED1", b="channels: LED2"),
    "shared pair": one_chip("chip: cat3626, bus: 1", a="channels: A1", b="channels: A2"),
    "shared total": one_chip(
        "chip: cat3626, bus: 1, max_total_current: 24", a="channels: A1", b="channels: [B1, C1]"
    ),
    "seven levels": one_chip(f"chip: ncp5008, {GPIO}", a=""),
    "switch": one_chip("chip: ncp5008, mode: local, cs: CS", a=""),
}


def adjust(bench, names, color=None, delta=0, duration_s=0, wake=False):
    color = color and parse_color(color)
    controls.adjust(bench.engine, bench.lights(names), color, delta, duration_s, wake=wake)
    bench.run()


def switch(bench, names):
    controls.switch(bench.engine, bench.lights(names), None, 0)
    bench.run()


def base(bench, name):
    return bench.engine.lights[name].arbiter


def present(bench, name):
    return base(bench, name).shade_at(bench.clock.time())


def light_of(bench, name):
    return luminance_of(bench.emission(name))


@pytest.fixture
def demo():
    return Bench(DEMO_BOARD)


@pytest.mark.parametrize("duration_s", [0, 0.3, 60])
def test_a_held_key_adds_up(demo, duration_s):
    demo.set("status keys", "", 0.5)
    for _ in range(4):
        adjust(demo, "status keys", None, 0.1, duration_s)
    assert [base(demo, name).brightness for name in ("status", "keys")] == [0.9, 0.9]


def test_a_step_counts_from_the_present_level_of_a_fade(demo):
    demo.fade("status", "white", 1, 60)
    demo.run(30)
    adjust(demo, "status", None, -0.1)
    assert base(demo, "status").brightness == pytest.approx(0.4, abs=0.001)


def test_a_step_back_does_not_go_on_with_the_step_before(demo):
    adjust(demo, "status", None, 0.8, 60)
    demo.run(15)
    adjust(demo, "status", None, -0.1)
    assert base(demo, "status").brightness == pytest.approx(0.1, abs=0.001)


def test_seven_levels_take_one_press_each(demo):
    levels = []
    for delta in [0.1] * 8 + [-0.1] * 8:
        adjust(demo, "panel", None, delta)
        levels.append(int(demo.emission("panel")[0] * 7.5))
    assert levels == [1, 2, 3, 4, 5, 6, 7, 7, 6, 5, 4, 3, 2, 1, 0, 0]


def test_a_step_down_stops_at_min_brightness_and_never_rises_to_it():
    bench = ncp5623(light="min_brightness: 15%")
    for start, end in ((0.2, 0.15), (0.15, 0.15), (0.05, 0.05), (0, 0)):
        bench.set("led", "", start)
        adjust(bench, "led", None, -0.1)
        assert base(bench, "led").brightness == end


@pytest.mark.parametrize("duration_s", [0, 2])
def test_a_fade_goes_on_in_a_new_colour(demo, duration_s):
    demo.set("status", "red", 0.3)
    demo.fade("status", "", 0, 60)
    demo.run(10)
    adjust(demo, "status", "blue", 0, duration_s, wake=True)
    demo.run(20)
    assert present(demo, "status") == ((0, 0, 1), pytest.approx(0.15, abs=0.001))
    assert demo.emission("status") == pytest.approx((0, 0, 0.019), abs=0.003)
    demo.run(30)
    assert (demo.emission("status"), base(demo, "status").fading) == ((0, 0, 0), False)


def test_only_the_commands_colour_wakes_a_dark_light(demo):
    adjust(demo, "status", "blue")
    assert demo.emission("status") == (0, 0, 0)
    adjust(demo, "status", "blue", wake=True)
    assert demo.emission("status") == (0, 0, 1)


def test_a_mono_light_inherits_no_colour_and_no_light_inherits_black(demo):
    demo.set("status keys", "green", 1)
    demo.set("keys", "", 1)
    assert demo.emission("keys") == (1, 1, 1)
    demo.set("status keys", "black", 1)
    demo.play("status keys", "alarm", "solid")
    demo.run()
    assert (demo.emission("status")[1] > 0.2, demo.emission("keys")) == (True, (1, 1, 1))


def test_on_goes_back_and_a_group_toggles_off_if_any_is_lit(demo):
    demo.set("status", "orange", 0.3)
    lit = demo.emission("status")
    demo.play("panel", "t", "solid")
    switch(demo, "status keys panel")
    assert [light_of(demo, name) for name in demo.engine.lights] == pytest.approx([0, 0, 1])
    switch(demo, "status keys")
    assert (demo.emission("status"), demo.emission("keys")) == (lit, (1, 1, 1))


def test_off_with_a_fade_starts_from_the_request_that_showed(demo):
    demo.play("keys", "t", "solid")
    demo.engine.off(demo.lights("keys"), 2)
    demo.run(1)
    assert present(demo, "keys").brightness == pytest.approx(0.5, abs=0.001)
    assert demo.ended == [("keys", "t", "stopped")]


def test_a_renewal_keeps_its_place_and_a_restart_is_the_newest(demo):
    for tag, color in (("ok", "lime"), ("fault", "red"), ("ok", "lime")):
        demo.play("status", tag, "solid", color=color)
        demo.run()
    assert demo.emission("status") == (1, 0, 0)
    demo.play("status", "ok", "solid", color="lime", restart=True)
    demo.run()
    assert (demo.emission("status"), demo.ended) == ((0, 1, 0), [])


@pytest.mark.parametrize(("restart", "end_s"), [(False, 4), (True, 3.7)])
def test_a_counted_request_gets_its_count_anew(demo, restart, end_s):
    start_s = demo.clock.time()
    demo.play("keys", "t", "blink", repeat=2)
    demo.run(1.7)
    demo.play("keys", "t", "blink", repeat=2, restart=restart)
    assert base(demo, "keys").next_expiry_s() - start_s == pytest.approx(end_s, abs=0.01)


def test_a_timeout_counts_time_in_suspend(demo):
    demo.play("status", "short", "solid", timeout_s=1800)
    demo.play("keys", "long", "solid", timeout_s=8 * 3600 + 10)
    overrides.suspend(demo.engine, lambda _: None)
    demo.run()
    since = len(demo.chip.history)
    demo.suspended_s += 8 * 3600
    overrides.resume(demo.engine)
    demo.run(0)
    demo.run(9)
    assert demo.ended == [("status", "short", "timeout")]
    assert not any(any(output.mean_ma) for output in demo.chip.history[since:])
    demo.run(2)
    assert demo.ended[1] == ("keys", "long", "timeout")


def test_a_start_pattern_opens_from_dark():
    text = one_chip("chip: ncp5623, bus: 1", led=f"{RGB}, start: {{pattern: p}}")
    text += "patterns: {p: {steps: [{color: blue, brightness: 0.1, fade: 1s, hold: 1s}]}}"
    bench = Bench(one_chip("chip: cat3626, bus: 1", other=""))
    bench.engine.load(board(text), {"led": SavedBase("#ff0000", 1)})
    bench.run(1.5)
    assert 0 < max(max(output.mean_ma) for output in bench.chip.history) < 0.5


@pytest.mark.parametrize("blinks", [1, 4, 9])
def test_a_code_is_that_many_blinks_and_then_a_pause(demo, blinks):
    demo.play("panel", "t", f"code-{blinks}", repeat=2)
    demo.run(20)
    rises_s = [o.time_s for o in demo.model("boost").history if o.mean_ma[0]]
    assert len(rises_s) == 2 * blinks
    assert rises_s[blinks] - rises_s[blinks - 1] == pytest.approx(2, abs=0.01)


def test_all_requests_together_are_bounded(demo, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TEXT_STEPS_IN_ALL", 2100)
    monkeypatch.setattr(limits, "MAX_REQUESTS_IN_ALL", 7)
    text = "1 1 2 2 " * 512
    for tag in "aba":  # a renewal takes no more room
        demo.play("status keys", tag, text)
    with pytest.raises(LimitError, match="steps of pattern text"):
        demo.play("panel", "c", text)
    demo.play("status keys panel", "c", "blink")
    with pytest.raises(LimitError, match="7 requests"):
        demo.play("panel", "d", "blink")


# The promises that a person relies on, from random situations.


def situations(kind, at_rest=False):
    bench, rng = Bench(BOARDS[kind]), random.Random(kind)
    for _ in range(60):
        color = rng.choice(["", "white", "black", "navy", rng.randbytes(3).hex()])
        duration_s = 0 if at_rest else rng.choice([0, 0.2, 30])
        choice = rng.random()
        if choice < 0.6:
            bench.fade("a", color, rng.choice([0, 1, rng.random()]), duration_s)
        elif choice < 0.8:
            adjust(bench, "a", None, rng.uniform(-0.5, 0.5), duration_s)
        else:
            adjust(bench, "a", color or "red", 0, duration_s)
        bench.run(rng.uniform(0.02, 0.3))
        yield bench, rng


@pytest.mark.parametrize("kind", BOARDS)
def test_a_step_at_rest_reaches_another_level_the_right_way(kind):
    for bench, rng in situations(kind, at_rest=True):
        before, delta = light_of(bench, "a"), rng.choice([-1, 1]) * rng.choice([0.001, 0.05, 0.3])
        adjust(bench, "a", None, delta)
        moved = (light_of(bench, "a") - before) * delta
        if not moved:  # only at the end of the range
            bench.set("a", "", delta > 0)
            assert light_of(bench, "a") * delta <= before * delta
        assert moved >= 0


@pytest.mark.parametrize("kind", BOARDS)
def test_a_step_in_a_fade_never_goes_the_wrong_way(kind):
    for bench, rng in situations(kind):
        delta, now_s = rng.choice([-1, 1]) * rng.random() * 0.3, bench.clock.time()
        before = max(base(bench, "a").shade_at(now_s).emission())
        controls.adjust(bench.engine, bench.lights("a"), None, delta, 0)
        assert (max(base(bench, "a").shade_at(now_s).emission()) - before) * delta >= -1e-6


@pytest.mark.parametrize("kind", BOARDS)
@pytest.mark.slow
def test_a_colour_never_moves_the_brightness(kind):
    for bench, rng in situations(kind):
        arbiter, now_s = base(bench, "a"), bench.clock.time()
        running, target = arbiter.base_segment(now_s), arbiter.brightness
        source, end = running.move[:2]
        controls.adjust(bench.engine, bench.lights("a"), "#20c0ff", 0, 0)
        assert arbiter.brightness == target
        plain = source.color == end.color and end.brightness == target
        for at_s in (now_s, now_s + rng.random(), now_s + 10) if plain else ():
            expected = running.shade_at(at_s).brightness
            assert arbiter.shade_at(at_s).brightness == pytest.approx(expected)


@pytest.mark.parametrize("kind", BOARDS)
def test_a_brightness_without_a_colour_gives_light(kind):
    for bench, rng in situations(kind):
        bench.play("a", "t", "solid", brightness=rng.uniform(0.001, 1))
        bench.run()
        assert light_of(bench, "a") > 0
        bench.engine.stop(bench.lights("a"), None)
        bench.set("a", "", rng.uniform(0.001, 1))
        assert light_of(bench, "a") > 0


@pytest.mark.parametrize("kind", BOARDS)
def test_toggling_twice_changes_nothing(kind):
    for bench, _ in situations(kind, at_rest=True):
        before = bench.emission("a")
        switch(bench, "a")
        assert any(bench.emission("a")) != any(before)
        switch(bench, "a")
        assert bench.emission("a") == before


@pytest.mark.parametrize("kind", [kind for kind in BOARDS if "shared" in kind])
def test_a_steady_light_stays_steady_beside_a_pattern(kind):
    bench, rng = Bench(BOARDS[kind]), random.Random(kind)
    for pattern in ["blink", "breathe", "heartbeat", "code-2", "0 300 200 500"] * 3:
        bench.set("a", "", rng.choice([0.05, rng.uniform(0.2, 1)]))
        bench.play("b", "t", pattern, brightness=rng.uniform(0.3, 1), period_s=1)
        bench.run()
        since = len(bench.chip.history)
        bench.run(2)
        outputs = {output.mean_ma for output in bench.chip.history[since:]}
        (steady_ma,) = {currents_ma[0] for currents_ma in outputs}
        assert steady_ma > 0
        assert len(outputs) > 1
