"""Shapes over the lights of a group."""

import random

import pytest

from ledd.light.perception import lightness
from ledd.light.shapes import COVERS

from ..boards import Bench
from ..live import PROJECT

PWM, GPIO = "pwm: {chip: pwmchip0, channel: N}", "gpio: LN"
RGB = "multicolor: rgbN"
CELLS = (PROJECT / "config/cat3626-bar.yaml").read_text()


def row(output, count):
    lights = (f"l{n}: {{{output.replace('N', str(n))}}}" for n in range(count))
    names = ", ".join(f"l{n}" for n in range(count))
    return Bench(f"lights: {{{', '.join(lights)}}}\ngroups: {{row: [{names}]}}")


def levels(bench, after_s=0.02):
    bench.run(after_s)
    return [round(lightness(max(bench.emission(name)))) for name in bench.engine.lights]


@pytest.mark.parametrize(
    ("shape", "value", "dimming", "switching"),
    [
        ("bar", 0, [0, 0, 0, 0], [0, 0, 0, 0]),
        ("bar", 0.1, [40, 0, 0, 0], [0, 0, 0, 0]),
        ("bar", 0.625, [100, 100, 50, 0], [100, 100, 100, 0]),
        ("bar", 0.75, [100, 100, 100, 0], [100, 100, 100, 0]),
        ("bar", 1, [100, 100, 100, 100], [100, 100, 100, 100]),
        ("dot", 0, [100, 0, 0, 0], [100, 0, 0, 0]),
        ("dot", 0.4, [0, 80, 20, 0], [0, 100, 0, 0]),
        ("dot", 0.5, [0, 50, 50, 0], [0, 0, 100, 0]),
        ("dot", 1, [0, 0, 0, 100], [0, 0, 0, 100]),
    ],
)
def test_a_value_fills_or_marks(shape, value, dimming, switching):
    for output, expected in ((PWM, dimming), (GPIO, switching)):
        bench = row(output, 4)
        bench.set("l0 l1 l2 l3", "", 0.7)
        bench.play("row", "t", shape, value=value)
        assert (levels(bench), bench.clock.idle) == (expected, True)


def test_a_dim_bar_on_switches_still_goes_by_what_it_covers():
    bench = row(GPIO, 4)
    bench.play("row", "t", "bar", value=0.6, brightness=0.1)
    assert levels(bench) == [100, 100, 0, 0]


def test_lights_that_are_no_group_stand_alone():
    bench = row(PWM, 2)
    bench.play("l0 l1", "t", "bar", value=0.3)
    assert levels(bench) == [30, 30]
    bench.play("l0 l1", "t", "dot", value=0.3)
    assert levels(bench) == [100, 100]


@pytest.mark.parametrize(
    ("shape", "plain"),
    [("chase", "blink"), ("bounce", "blink"), ("wipe", "blink"), ("wheel", "rainbow")],
)
def test_on_a_single_position(shape, plain):
    histories = []
    for pattern in (shape, plain):
        bench = row(RGB, 1)
        bench.play("row", "t", pattern)
        bench.run(7)
        histories.append(bench.chip.history)
    assert histories[0] == histories[1]


@pytest.mark.parametrize(
    ("shape", "at_s", "expected"),
    [
        ("chase", 3, [0, 0, 50, 100, 0, 0]),
        ("chase", 6.25, [87.5, 25, 0, 0, 0, 37.5]),
        ("bounce", 3, [0, 0, 0, 0, 0, 100]),
        ("bounce", 4.5, [0, 0, 50, 50, 0, 0]),
        ("wipe", 1.25, [100, 100, 50, 0, 0, 0]),
        ("wipe", 4.25, [0, 0, 50, 100, 100, 100]),
    ],
)
def test_where_a_moving_shape_is(shape, at_s, expected):
    bench = row(PWM, 6)
    bench.play("row", "t", shape, period_s=6)
    assert levels(bench, at_s) == pytest.approx(expected, abs=2.5)


@pytest.mark.parametrize("shape", ["chase", "bounce", "wipe"])
@pytest.mark.parametrize("count", [2, 3, 7, 13])
def test_each_light_follows_the_shapes_function(shape, count):
    rng, dimming, switching, at_s = random.Random(count), row(PWM, count), row(GPIO, count), 0
    for bench in (dimming, switching):
        bench.play("row", "t", shape, period_s=20)
    for _ in range(25):
        at_s += (step_s := rng.uniform(0, 2))
        covers = [min(1, max(0, COVERS[shape](at_s / 20 % 1, n, count))) for n in range(count)]
        assert levels(dimming, step_s) == pytest.approx([100 * c for c in covers], abs=2)
        for level, cover in zip(levels(switching, step_s), covers, strict=True):
            assert level == 100 * (cover > 0.5) or abs(cover - 0.5) < 0.005


def test_a_wheel_turns_towards_the_last_position():
    bench = row(RGB, 3)
    bench.play("row", "t", "wheel")
    for after_s, strongest in ((0.01, [0, 2, 1]), (2, [1, 0, 2]), (2, [2, 1, 0])):
        bench.run(after_s)
        emissions = [bench.emission(name) for name in bench.engine.lights]
        assert [emission.index(max(emission)) for emission in emissions] == strongest


def test_a_new_value_is_no_new_request():
    bench = row(PWM, 2)
    bench.play("row", "first", "bar", value=0.2)
    bench.play("row", "second", "bar", value=0.5)
    bench.play("row", "first", "bar", value=1)
    assert (levels(bench), bench.ended) == ([100, 0], [])
    bench.engine.stop(bench.lights("l0 l1"), "second")
    assert levels(bench) == [100, 100]


def test_a_counted_shape_ends_on_all_its_lights_at_once():
    bench = row(PWM, 3)
    bench.play("row", "t", "wipe", repeat=2, period_s=3)
    bench.run(5.99)
    assert bench.ended == []
    assert (levels(bench), len(bench.ended), bench.clock.idle) == ([0, 0, 0], 3, True)


@pytest.mark.parametrize(
    ("sixths", "expected"),
    [
        (0.5, [50, 0, 0, 0]),
        (1.4, [100, 0, 0, 0]),
        (1.5, [100, 100, 0, 0]),
        (2.7, [100, 100, 70, 0]),
    ],
)
def test_a_bar_on_channels_that_share_a_current(sixths, expected):
    bench = Bench(CELLS)
    bench.play("cells", "t", "bar", value=sixths / 6)
    assert levels(bench) == pytest.approx([*expected, 0, 0], abs=2)


def test_a_dot_on_channels_that_share_a_current_marks_one_of_a_pair():
    bench = Bench(CELLS)
    bench.play("cells", "t", "dot", value=0.02)
    assert levels(bench) == pytest.approx([90, 0, 0, 0, 0, 0], abs=2)
