"""Lights, shapes and the current budget on a strip, on the virtual clock."""

import random
from itertools import pairwise

import pytest

from ledd.engine import controls, overrides
from ledd.errors import HardwareError
from ledd.light.arbiter import Dimmer
from ledd.light.color import to_linear
from ledd.light.curves import LINEAR
from ledd.light.perception import lightness

from ..boards import Bench, board, one_chip
from .test_strip_wire import CHIPS, strip

TWO = {"logo": "pixels: 0", "ring": "pixels: [4-12, 1-3]"}
AMPLE = "max_total_current: 20A"
SHAPES = ("bar", "dot", "chase", "bounce", "wipe", "wheel")


def by_pixel(bench, mean_ma=None):
    """Each pixel's levels of red, green, blue and perhaps white."""
    levels = [round(ma * 255 / 20) for ma in mean_ma or bench.chip.mean_ma]
    width = len(bench.chip.settings["order"])
    return [tuple(levels[n : n + width]) for n in range(0, len(levels), width)]


def reds(bench):
    return [pixel[0] for pixel in by_pixel(bench)]


def frames(bench, duration_s):
    start = len(bench.chip.history)
    bench.run(duration_s)
    return [(x.time_s, by_pixel(bench, x.mean_ma)) for x in bench.chip.history[start:]]


@pytest.mark.parametrize("chip", CHIPS)
def test_a_light_has_its_own_pixels_and_the_rest_stay_dark(chip):
    bench = strip(chip, 5, a="pixels: [3, 0]", b="pixels: 4, balance: [1, 0.5, 1]")
    bench.set("a", "red", 1)
    bench.set("b", "cyan", 1)
    assert by_pixel(bench) == [(255, 0, 0), (0, 0, 0), (0, 0, 0), (255, 0, 0), (0, 128, 255)]
    assert (bench.lights("a")[0].currents_ma(), list(bench.chip.misuse)) == ([40, 0, 0], [])


@pytest.mark.parametrize(
    ("color", "levels"),
    [("#ffffff", (0, 0, 0, 255)), ("#ff0000", (255, 0, 0, 0)), ("#ffbcbc", (127, 0, 0, 128))],
)
def test_a_white_led_takes_what_the_colours_share(color, levels):
    bench = strip("sk6812", 1, "order: GRBW")
    bench.set("ring", color, 1)
    assert by_pixel(bench) == [levels]
    assert bench.lights("ring")[0].emission() == pytest.approx(to_linear(color), abs=0.003)


def test_max_current_limits_the_mean_and_the_faintest_light_still_shows():
    bench = strip(ring="max_current: 5mA")
    bench.set("ring", "white", 1)
    assert set(by_pixel(bench)) == {(63, 63, 63)}
    bench.set("ring", "red", 0.001)
    assert set(by_pixel(bench)) == {(1, 0, 0)}


@pytest.mark.parametrize("pattern", ["solid", "bar", "dot", "off"])
def test_a_still_strip_costs_no_write_and_no_wake_up(pattern):
    bench = strip(pixels=13, **TWO)
    bench.play("ring", "t", pattern, value=0.4)
    bench.play("logo", "t", "chase", brightness=0)
    bench.run()
    assert bench.clock.idle
    assert bench.set("ring", "red", 1) == []


# The budget.


@pytest.mark.parametrize("seed", range(12))
def test_no_frame_exceeds_the_budget(seed):
    rng = random.Random(seed)
    total_ma, order = rng.choice((7, 20, 60, 140)), rng.choice(("grb", "grbw"))
    lights = {"a": "pixels: 0", "b": "pixels: 1-4, balance: [1, 0.3, 1]", "c": "pixels: 19-6"}
    driver = f"chip: sk6812, spi: spidev0.0, pixels: 20, order: {order}"
    text = one_chip(f"{driver}, max_total_current: {total_ma}mA", **lights)
    bench = Bench(f"{text}groups: {{row: [c, a, b]}}")
    for _ in range(25):
        target, level = rng.choice(["a", "b", "c", "a b c"]), rng.choice((0, 0.01, 0.5, 1, 1))
        color, roll = rng.choice(("white", "red", "lime", "orange", "#123456")), rng.random()
        if roll < 0.3:
            bench.fade(target, color, level, rng.choice((0, 0.3, 1)), "cubic-bezier(0,2,1,-1)")
        elif roll < 0.75:
            pattern = rng.choice((*SHAPES, "breathe", "rainbow", "blink"))
            options = {"color": color, "brightness": level, "period_s": 0.7, "value": rng.random()}
            bench.play(rng.choice((target, "row")), "t", pattern, timeout_s=1, **options)
        elif roll < 0.85:
            controls.adjust(bench.engine, bench.lights(target), "#00ffff", 0.2, 0.4)
        elif roll < 0.9:
            overrides.identify(bench.engine.drivers["chip"], rng.choice(("red", "7")), 0.1)
        else:
            bench.engine.off(bench.lights(target), 0.3)
        bench.run(rng.choice((0.02, 0.2, 0.5)))
    most_ma = max(sum(frame.mean_ma) for frame in bench.chip.history)
    assert 0.8 * total_ma < most_ma <= total_ma + 1e-9
    assert (list(bench.chip.misuse), bench.engine.drivers["chip"].port.recovery.errors) == ([], 0)


def test_the_budget_keeps_hues_and_equal_colours_and_spares_a_dim_light():
    bench = strip(pixels=13, more="max_total_current: 300mA", **TWO)
    bench.set("logo", "white", 1)
    assert by_pixel(bench)[0] == (255, 255, 255)
    bench.set("ring", "white", 1)
    assert set(by_pixel(bench)) == {(98, 98, 98)}
    assert bench.engine.drivers["chip"].config.output.white_brightness() == pytest.approx(
        lightness(98 / 255) / 100
    )
    bench.set("logo", "white", 0.5)
    bench.set("ring", "#ffbc00", 1)
    logo, (red, green, blue), *_ = by_pixel(bench)
    assert (logo, blue, green / red) == ((47, 47, 47), 0, pytest.approx(0.5, abs=0.01))
    assert sum(bench.chip.mean_ma) > 297


def test_what_only_just_fits_is_not_dimmed():
    bench = strip(pixels=300, logo="pixels: 0", rest="pixels: 1-299")
    bench.set("rest", "#2b2b2b", 1)
    bench.set("logo", "white", 1)
    assert by_pixel(bench)[:2] == [(255, 255, 255), (6, 6, 6)]


@pytest.mark.parametrize("pattern", ["blink", "breathe", "rainbow", *SHAPES[2:], "fade", "bar"])
def test_a_steady_light_stays_still_while_another_moves(pattern):
    bench = strip(pixels=13, more="max_total_current: 100mA", **TWO)
    bench.set("logo", "white", 1)
    if pattern == "fade":
        bench.fade("ring", "white", 1, 4)
    else:
        bench.play("ring", "t", pattern, color="white")
    seen = []
    for n in range(30):
        bench.engine.set_value(bench.lights("ring"), "t", n / 30)
        seen += [pixels for _, pixels in frames(bench, 0.1)]
    assert len({tuple(pixels) for pixels in seen}) > 1
    ((red, _, _),) = {pixels[0] for pixels in seen}
    assert 0 < red < 255


@pytest.mark.parametrize(("more", "top"), [(AMPLE, 255), ("", 35)])
def test_a_white_fade_is_even_up_to_what_the_budget_allows(more, top):
    bench = strip(pixels=60, more=more)
    start_s, end = bench.clock.time(), lightness(min(1, 500 / 3600 if top < 255 else 1))
    bench.fade("ring", "white", 1, 3)
    levels = [(time_s - start_s, pixels[0][0]) for time_s, pixels in frames(bench, 3.1)]
    assert (levels[-1][1], all(a < b for (_, a), (_, b) in pairwise(levels))) == (top, True)
    for time_s, level in levels[1:]:
        assert lightness(level / 255) == pytest.approx(end * time_s / 3, abs=1.8)


def test_a_fade_over_the_budget_can_be_turned_round_and_recoloured_without_a_jump():
    bench = strip(pixels=60)
    ring = bench.lights("ring")
    bench.fade("ring", "white", 1, 2)
    seen = frames(bench, 1.5)
    bench.fade("ring", None, 0.1, 2)
    seen += frames(bench, 0.5)
    bench.fade("ring", None, 1, 2)
    seen += frames(bench, 0.5)
    controls.adjust(bench.engine, ring, "#ff0000", 0, 1, LINEAR)
    seen += frames(bench, 3)
    assert seen[-1][1][0] == (106, 0, 0)
    assert max(abs(a[0][0] - b[0][0]) for (_, a), (_, b) in pairwise(seen)) <= 2


def test_lights_that_fade_together_over_the_budget_stay_alike_and_move_one_way():
    bench = strip(pixels=13, more="max_total_current: 300mA", **TWO)
    for level, way in ((1, 1), (0, -1)):
        bench.fade("logo ring", "white", level, 2)
        seen = [set(pixels) for _, pixels in frames(bench, 2.1)]
        reds = [red * way for ((red, _, _),) in seen]
        assert (reds == sorted(reds), max(map(abs, reds)) > 96) == (True, True)


def test_beside_a_steady_light_a_fade_has_no_jump_and_a_breath_no_flat_top():
    bench = strip(pixels=13, more="max_total_current: 300mA", **TWO)
    bench.set("logo", "white", 0.2)
    bench.set("ring", "white", 0.5)
    bench.fade("ring", "white", 1, 4)
    assert [pixels[1][0] for _, pixels in frames(bench, 4.1)] == [*range(48, 106)]
    bench.play("ring", "t", "breathe")
    assert max(b - a for (a, _), (b, _) in pairwise(frames(bench, 3))) < 0.5


def test_at_the_limit_a_step_up_changes_nothing_and_one_down_shows_at_once():
    bench = strip(pixels=60)
    bench.set("ring", "white", 1)
    controls.adjust(bench.engine, bench.lights("ring"), None, 0.1, 0)
    assert bench.lights("ring")[0].arbiter.brightness == 1
    controls.adjust(bench.engine, bench.lights("ring"), None, -0.1, 0)
    bench.run()
    assert reds(bench)[0] == 21


def halves():
    return strip(pixels=60, a="pixels: 0-29", b="pixels: 30-59")


def peak_of(bench, duration_s=6):
    bench.run()
    seen = [by_pixel(bench), *(pixels for _, pixels in frames(bench, duration_s))]
    return max(max(pixel) for pixels in seen for pixel in pixels)


@pytest.mark.parametrize("pattern", [None, "solid", "breathe", "rainbow", *SHAPES])
@pytest.mark.parametrize("names", ["ring", "a b"])
def test_a_dimmer_scales_what_the_budget_lets_show(names, pattern):
    bench = strip(pixels=60) if names == "ring" else halves()
    if pattern:
        bench.play(names, "t", pattern, value=1)
    else:
        bench.set(names, "white", 1)
    full = lightness(peak_of(bench) / 255)
    bench.engine.set_dimmer(0.5)
    assert lightness(peak_of(bench) / 255) == pytest.approx(full / 2, abs=1.5)


def test_dimming_one_light_leaves_its_neighbour_as_it_was():
    bench = halves()
    bench.set("a b", "white", 1)
    bench.engine.dim(bench.lights("a"), "night", Dimmer(0.5, 150))
    bench.run()
    assert reds(bench) == [9] * 30 + [35] * 30


def test_a_step_down_on_a_shared_strip_begins_at_the_ceiling():
    bench = halves()
    bench.set("a b", "white", 1)
    controls.adjust(bench.engine, bench.lights("a b"), None, -0.1, 0)
    bench.run()
    assert set(reds(bench)) == {21}


@pytest.mark.parametrize("names", ["a", "a b"])
def test_a_fade_on_a_shared_strip_is_even_up_to_the_ceiling_and_back(names):
    bench, end = halves(), lightness(500 / 3600)
    bench.set("b", "white", int(names == "a"))
    for level in (1, 0):
        start_s = bench.clock.time()
        bench.fade(names, "white", level, 3)
        seen = frames(bench, 2.99)
        assert len(seen) > 30
        for time_s, pixels in seen:
            share = abs(1 - level - (time_s - start_s) / 3)
            assert lightness(pixels[0][0] / 255) == pytest.approx(end * share, abs=1.9)
        bench.run()


def test_a_light_makes_room_smoothly_when_both_fade_up():
    bench = halves()
    bench.set("a", "white", 1)
    bench.fade("a b", "white", 1, 3)
    assert [*dict.fromkeys(pixels[0][0] for _, pixels in frames(bench, 3.1))][-35:] == [
        *range(69, 34, -1)
    ]


@pytest.mark.parametrize("neighbour", [0, 1])
def test_a_pattern_on_a_shared_strip_fades_off_from_what_shows(neighbour):
    bench = halves()
    bench.set("b", "white", neighbour)
    bench.play("a", "t", "breathe")
    bench.run(1)
    shown = reds(bench)[0]
    bench.engine.off(bench.lights("a"), 1)
    levels = [pixels[0][0] for _, pixels in frames(bench, 1.1)]
    assert [*dict.fromkeys([shown, *levels])] == [*range(shown, -1, -1)] != [0]


def test_colours_that_take_turns_and_fit_are_not_dimmed_beside_a_dark_light():
    bench = strip(pixels=13, **TWO)
    bench.play("ring", "t", "rainbow")
    assert peak_of(bench) == 255


def test_a_patterns_dimmer_steps_stay_apart_from_its_brightest():
    bench = strip(pixels=60)
    bench.play("ring", "t", "255 500 255 0 128 500 128 0")
    assert {pixels[0][0] for _, pixels in frames(bench, 2)} == {9, 35}


def test_a_neighbours_change_and_a_reload_keep_a_requests_colour_and_a_fades_curve():
    def run(reloads):
        bench = halves()
        bench.set("a", "red", 0)
        bench.play("a", "t", "solid")
        bench.set("a", "blue", 0)
        bench.fade("b", "white", 1, 2, "ease-in")
        bench.run(1)
        if reloads:
            bench.engine.load(bench.engine.board)
        return [pixels for _, pixels in frames(bench, 0.5)]

    assert run(reloads=True) == (seen := run(reloads=False))
    assert {pixels[0] for pixels in seen} == {(106, 0, 0)}


def test_a_recolour_in_a_long_fade_takes_its_own_time_when_it_moves_the_ceiling():
    bench = strip(pixels=13, more="max_total_current: 300mA", **TWO)
    bench.set("logo", "white", 1)
    bench.fade("ring", "red", 1, 600)
    bench.run(300)
    controls.adjust(bench.engine, bench.lights("ring"), "#ffffff", 0, 1)
    bench.run(1.01)
    assert by_pixel(bench)[5] == (47, 47, 47)
    bench.run(150)
    assert 47 < reds(bench)[5] < 98
    bench.run(150)
    assert set(by_pixel(bench)) == {(98, 98, 98)}


def test_a_step_in_a_long_fade_of_colour_takes_its_own_time_when_it_moves_the_ceiling():
    bench = halves()
    bench.set("a", "white", 0.5)
    bench.set("b", "cyan", 0.3)
    bench.fade("b", "yellow", 0.3, 60)
    bench.run(10)
    controls.adjust(bench.engine, bench.lights("a b"), None, 0.4, 0.2)
    bench.run(0.3)
    red, green, blue = by_pixel(bench)[30]
    assert (green > 40, blue > red) == (True, True)  # it was 16, and is still near cyan


def fading_off_beside(begin):
    """The neighbour has a twelfth of the pixels, so it gains much once the other is dark."""
    bench = strip(pixels=120, a="pixels: 10-119", b="pixels: 0-9")
    bench.set("a", "white", 1)
    begin(bench)
    bench.engine.off(bench.lights("a"), 60)
    bench.run()
    return bench


def test_a_pattern_keeps_its_steps_apart_while_its_neighbour_fades_off():
    bench = fading_off_beside(lambda x: x.play("b", "t", "255 500 255 0 128 500 128 0"))
    assert {pixels[0][0] for _, pixels in frames(bench, 3)} == {5, 17}
    bench.run(60)
    assert peak_of(bench, 1) == 212


def test_a_dimmer_and_a_step_show_while_a_neighbour_fades_off():
    bench = fading_off_beside(lambda x: x.set("b", "white", 1))
    levels = [reds(bench)[0]]
    for dimmer in (Dimmer(0.5, 150), None):
        bench.engine.dim(bench.lights("b"), "night", dimmer)
        bench.run()
        levels.append(reds(bench)[0])
    controls.adjust(bench.engine, bench.lights("b"), None, -0.1, 0)
    bench.run()
    assert [*levels, reds(bench)[0]] == [17, 5, 17, 9]


@pytest.mark.parametrize("leave", [overrides.suspend, overrides.shut_down])
def test_a_dimmer_at_0_frees_no_current_at_suspend_or_exit(leave):
    keep = "suspend: keep, exit: keep"
    bench = strip(pixels=60, a=f"pixels: 0-29, {keep}", b=f"pixels: 30-59, {keep}")
    bench.set("a b", "white", 1)
    bench.engine.dim(bench.lights("a"), "night", Dimmer(0, 150))
    leave(bench.engine, lambda _: None)
    bench.run()
    assert reds(bench) == [0] * 30 + [35] * 30


def test_what_is_left_at_exit_shares_the_budget_anew():
    bench = strip(pixels=60, a="pixels: 0-29, exit: keep", b="pixels: 30-59")
    bench.set("a b", "white", 1)
    overrides.shut_down(bench.engine, lambda _: None)
    bench.run()
    assert reds(bench) == [70] * 30 + [0] * 30


# Shapes.


@pytest.mark.parametrize(
    ("pattern", "value", "levels"),
    [("bar", 0.5, [0, 0, 47, 255, 255]), ("dot", 0.375, [0, 0, 47, 47, 0]), ("bar", 0, [0] * 5)],
)
def test_still_shapes_follow_the_lights_own_order(pattern, value, levels):
    bench = strip(pixels=5, ring="pixels: 4-0")
    bench.play("ring", "t", pattern, value=value, color="red")
    bench.run()
    assert reds(bench) == levels


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_the_same_on_pixels_as_on_plain_leds(shape):
    rgb = "{pwm: {red: {chip: rN}, green: {chip: gN}, blue: {chip: bN}}}"
    pwms = [f"p{n}: {rgb.replace('N', str(n))}" for n in range(7)]
    plain = Bench(f"lights: {{{', '.join(pwms)}}}\ngroups: {{row: [p0, p1, p2, p3, p4, p5, p6]}}")
    lights = f"a: {{driver: s, pixels: 0-3}}, b: {{driver: s, pixels: 4-5}}, {pwms[6]}"
    drivers = "{s: {chip: apa102, spi: spidev0.0, pixels: 6}}"
    mixed = Bench(f"drivers: {drivers}\nlights: {{{lights}}}\ngroups: {{row: [a, b, p6]}}")
    for bench in (plain, mixed):
        bench.play("row", "t", shape, period_s=10, value=0.6)
    for _ in range(16):
        for bench in (plain, mixed):
            bench.run(0.7)
        shown = [*(x for light in mixed.lights("a b") for x in light.pixel_emissions())]
        for n, emission in enumerate([*shown, mixed.emission("p6")]):
            expected = plain.emission(f"p{n}")
            assert [*map(lightness, emission)] == pytest.approx(
                [*map(lightness, expected)], abs=3.6
            )


def test_a_chase_is_planned_once_and_has_sixty_frames_a_second():
    bench = strip(pixels=60)
    bench.play("ring", "t", "chase", color="red")
    bench.run(2.01)
    output = bench.engine.drivers["chip"].config.output
    output.planner([bench.lights("ring")[0].arbiter.segment_at(3)])._shares = None
    seen = frames(bench, 2)
    assert [b - a for (a, _), (b, _) in pairwise(seen)] == pytest.approx([1 / 60] * 119, abs=1e-4)
    assert [pixels.index((255, 0, 0)) for _, pixels in seen] == [n % 60 for n in range(1, 121)]


@pytest.mark.parametrize("period_s", [0.001, 0.07, 3600])
def test_no_period_makes_a_shape_costly(period_s):
    bench = strip(pixels=12)
    bench.play("ring", "t", "bounce", period_s=period_s)
    wakeups, seen = bench.clock.wakeups, frames(bench, 10)
    assert 0 < len(seen) <= 620
    assert bench.clock.wakeups - wakeups < (200 if period_s > 1 else 800)


def test_a_bars_pixels_do_not_dim_as_it_fills():
    bench, firsts = strip(pixels=60), set()
    for value in (0.1, 0.5, 1):
        bench.play("ring", "t", "bar", value=value)
        bench.run()
        firsts.add(by_pixel(bench)[0])
    assert firsts == {(35, 35, 35)}


@pytest.mark.parametrize(("pixels", "level"), [(10, 47), (60, 22)])
def test_a_shape_fades_off_from_its_mean_and_not_from_full(pixels, level):
    bench = strip(pixels=pixels)
    bench.play("ring", "t", "bar", value=0.5, color="red")
    bench.engine.off(bench.lights("ring"), 1)
    bench.run(0.004)
    assert set(reds(bench)) == {level}


# As any other driver.


@pytest.mark.parametrize(
    ("policy", "pattern", "levels"),
    [
        ("off", "bar", [0, 0]),
        ("keep", "bar", [47, 47]),
        ("continue", "bar", [255, 0]),
        ("continue", "chase", [255, 255]),
    ],
)
def test_exit_and_suspend(policy, pattern, levels):
    for leave in (overrides.shut_down, overrides.suspend):
        bench = strip(pixels=2, ring=f"exit: {policy}, suspend: {policy}")
        bench.set("ring", "red", 0.5)
        bench.play("ring", "t", pattern, value=0.5)
        leave(bench.engine, lambda _: None)
        bench.run(5)
        assert (reds(bench), bench.clock.idle) == (levels, True)


def test_a_bar_that_is_dimmed_to_0_is_left_dark():
    bench = strip(pixels=3, logo="pixels: 0, exit: keep", ring="pixels: 1-2, exit: continue")
    bench.set("logo", "red", 1)
    bench.play("ring", "t", "bar")
    bench.engine.dim(bench.lights("ring"), "night", Dimmer(0.0, 150))
    overrides.shut_down(bench.engine, lambda _: None)
    bench.run()
    assert reds(bench) == [255, 0, 0]


def test_a_reload_in_suspend_gives_no_light_the_look_of_another():
    lights = {"a": "pixels: 0, suspend: keep", "b": "pixels: 1"}
    bench = strip(pixels=2, **lights)
    bench.set("a b", "red", 1)
    overrides.suspend(bench.engine, lambda _: None)
    driver = "chip: ws2812, spi: spidev0.0, pixels: 2"
    bench.engine.load(board(one_chip(driver, **dict(reversed(lights.items())))))
    assert [pixels for _, pixels in frames(bench, 1)] == [[(255, 0, 0), (0, 0, 0)]]


def test_it_comes_back_after_a_failure_a_resume_and_with_refresh():
    bench = strip(more="refresh: 5s, enable: GPIO5")
    bench.chip.failure = HardwareError("gone")
    bench.set("ring", "red", 1)
    assert (bench.engine.drivers["chip"].outage, reds(bench)) == ("gone", [0] * 3)
    assert bench.lights("ring")[0].pixel_emissions() == [(0, 0, 0)] * 3
    bench.chip.failure = None
    for wake in (
        lambda: bench.run(1),
        lambda: overrides.resume(bench.engine),
        lambda: bench.run(5),
    ):
        bench.chip.power_on()
        wake()
        bench.run()
        assert reds(bench) == [255] * 3


def test_a_reload_darkens_the_pixels_that_it_takes_away():
    bench = strip(pixels=4)
    bench.set("ring", "red", 1)
    bench.engine.load(
        board(one_chip("chip: ws2812, spi: spidev0.0, pixels: 2, order: rgb", ring=""))
    )
    assert len(bench.lights("ring")[0].pixel_emissions()) == 2
    bench.run()
    assert bench.chip.levels == bytes([255, 0, 0] * 2) + bytes(6)


@pytest.mark.parametrize("outage", ["failure", "suspend"])
def test_pixels_that_are_taken_away_in_an_outage_go_dark_after_it(outage):
    bench = strip(pixels=60, ring="suspend: keep")
    bench.set("ring", "white", 1)
    bench.chip.failure = HardwareError("gone")
    if outage == "suspend":
        overrides.suspend(bench.engine, lambda _: None)
    bench.engine.load(board(one_chip("chip: ws2812, spi: spidev0.0, pixels: 10", ring="")))
    bench.run(1)
    bench.chip.failure = None
    if outage == "suspend":
        overrides.resume(bench.engine)
    bench.run(10)
    assert bench.chip.levels == bytes([212] * 30) + bytes(150)
