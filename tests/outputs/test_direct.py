"""Lights that need no chip, on the virtual clock. tests/vm has them on the kernel's drivers."""

import itertools

import pytest

from benchmarks.quality import quality
from ledd.board.model import KernelLed
from ledd.discover import board_text
from ledd.engine import controls, overrides
from ledd.errors import ConfigError
from ledd.hardware.port import Chore
from ledd.light.base import SavedBase
from ledd.light.color import color_names
from ledd.light.mixing import PRIMARIES
from ledd.light.motion import KERNEL
from ledd.light.patterns import BUILT_IN
from ledd.light.perception import lightness
from ledd.sim.measure import record

from ..boards import Bench, board

PAIR = "gpio: {red: R, green: G}"
TOWER = "gpio: {red: R, green: G, amber: A}"


def text_of(keys):
    return f"lights: {{a: {{{keys}}}}}"


def light(keys="led: ACT", *devices, kernel_levels=None, saved=None):
    """A bench whose kernel LED turns out to have these colours and highest levels."""
    bench, found = Bench(""), board(text_of(keys))
    model = bench.backend.model(found.drivers["a"])
    model.devices |= {"LED": devices} if devices else {}
    model.kernel_levels = {"LED": kernel_levels} if kernel_levels else {}
    bench.engine.load(found, {"a": saved} if saved else None)
    bench.run()
    return bench


def shown(bench, color, brightness=1):
    bench.set("a", color, brightness)
    return bench.chip.mean_ma


def test_every_form_of_the_board_file():
    found = board("""
    lights:
      act: {led: [ACT, led0]}
      ring: {multicolor: "rgb:status"}
      wan: {led: {green: "green:wan", red: /sys/class/leds/red:wan}, balance: [1, 0.5], role: other}
      busy: {gpio: {chip: gpiochip0, line: 5, active_low: true}}
      lamp: {gpio: {red: GPIO17, green: GPIO27, blue: GPIO22}}
      glow: {pwm: {chip: pwmchip0, channel: 0, frequency: 1kHz, active_low: yes}}
      lcd: {led: "lcd::backlight", start: kernel, exit: off}
    """)
    assert list(found.drivers) == list(found.lights)
    assert [n for n, x in found.lights.items() if x.kind == "rgb"] == ["ring", "wan", "lamp"]
    assert found.drivers["wan"].connection.pins[0] == ("red", KernelLed(("red:wan",)))
    assert str(found.drivers["act"].connection) == "/sys/class/leds/ACT or led0"
    act, *_, lcd = found.lights.values()
    assert (act.exit, act.suspend, act.role, lcd.role) == (KERNEL, KERNEL, "indicator", "backlight")
    assert found.warnings == ()


@pytest.mark.parametrize("text", ["", "# nothing\n", "version: 1\nlights:\n"])
def test_a_board_with_nothing_on_it_is_valid(text):
    assert board(text).lights == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of("led: ACT, max_current: 5mA"), "no current is known"),
        (text_of("led: ACT, gpio: X"), "one output"),
        (text_of("led: ACT, red: X"), "colours go inside"),
        (text_of("led: {gren: X}"), "did you mean 'green'"),
        (text_of("led: ../x"), "cannot name a kernel LED"),
        (text_of("led: []"), "1 to 16 names"),
        (text_of("gpio: X, exit: kernel"), "only a light with 'led'"),
        (text_of("gpio: X, active_low: true"), "put it inside 'gpio'"),
        (text_of("led: X, levels: 0"), "at least 1 level"),
        ("drivers: {d: {chip: lp5562, bus: 1}}", "choose from .* the kernel's driver .* 'led:'"),
        (text_of("gpio: 17"), "needs its chip"),
        (text_of("exit: off"), "name the light's output"),
        ("lights: {a: {led: [X, Y]}, b: {multicolor: Y}}", "'Y' is used twice"),
        ("lights: {a: {led: X}, b: {gpio: L, sysfs: X}}", "'X' is used twice"),
        ("drivers: {d: {chip: cat3626, bus: 1, enable: X}}\n" + text_of("gpio: X"), "used twice"),
        ("drivers: {a: {chip: cat3626, bus: 1}}\n" + text_of("led: X"), "is taken"),
        ("lights:\n" + "".join(f" l{n}: {{led: l{n}}}\n" for n in range(257)), "limit of 256"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals(text, cause):
    with pytest.raises(ConfigError, match=cause):
        board(text)


@pytest.mark.parametrize(
    ("keys", "color", "levels"),
    [
        (PAIR, "orange", (1, 1)),
        (PAIR, "ff8000", (1, 1)),
        (PAIR, "orangered", (1, 0)),
        (PAIR, "green", (0, 1)),
        (PAIR, "blue", (0, 1)),
        (PAIR, "magenta", (1, 0)),
        (PAIR, "white", (1, 1)),
        *((TOWER, color, (0, 0, 1)) for color in ("orange", "yellow", "gold", "ff8000")),
        (TOWER, "orangered", (1, 0, 0)),
        (TOWER, "green", (0, 1, 0)),
        (TOWER.replace("amber", "yellow"), "orange", (0, 0, 1)),
        (TOWER.replace("amber", "orange"), "yellow", (0, 0, 1)),
        ("gpio: {red: R, green: G, blue: B, white: W}", "pink", (1, 0, 0, 1)),
        ("gpio: {white: W, amber: A}", "red", (0, 1)),
        ("gpio: {white: W, amber: A}", "blue", (1, 0)),
        ("gpio: {red: R, green: G, blue: B}", "teal", (0, 1, 1)),
    ],
)
def test_switches_show_the_nearest_mix_at_any_brightness(keys, color, levels):
    bench = light(keys)
    assert [shown(bench, color, brightness) for brightness in (0.01, 1)] == [levels] * 2


@pytest.mark.parametrize(
    "keys", ["gpio: X", PAIR, "led: {red: R, blue: B}", "led: {amber: A, green: G}", "led: X"]
)
def test_no_colour_gives_darkness(keys):
    bench = light(keys)
    dark = [c for c in color_names() for level in (0.001, 1) if not any(shown(bench, c, level))]
    assert dark == ["black"] * 2


@pytest.mark.parametrize("keys", ["gpio: X", PAIR])
@pytest.mark.parametrize("pattern", [name for name in BUILT_IN if name != "off"])
def test_every_pattern_reads_on_a_light_that_only_switches(keys, pattern):
    bench = light(keys)
    bench.play("a", "t", pattern, color="navy", brightness=0.1, repeat=2)
    bench.run(20)
    history = bench.chip.history
    spans = [(any(a.mean_ma), b.time_s - a.time_s) for a, b in itertools.pairwise(history[1:])]
    blinks = sum(lit for lit, _ in itertools.groupby(lit for lit, _ in spans))
    counts = dict.fromkeys(("solid", "rainbow", "bar", "dot", "wheel"), 1) | {"heartbeat": 4}
    counts |= {f"code-{n}": 2 * n for n in range(10)}
    assert blinks == counts.get(pattern, 2)
    assert min(length_s for _, length_s in spans) > 0.099  # no flicker
    has_hues = keys == PAIR and pattern in ("rainbow", "wheel")
    assert len({o.mean_ma for o in history}) == (4 if has_hues else 2)


@pytest.mark.parametrize("top", [3, 31, 255, 511, 65535])
def test_a_fade_is_as_even_as_the_levels_that_the_led_turns_out_to_have(top):
    bench = light("led: ACT", ("", top))
    run = record(bench, bench.lights("a")[0], lambda: bench.fade("a", "", 1, 3), 3)
    best = lightness(1 / top) / 2  # half of the widest gap
    assert quality(run.shown, lambda time_s: time_s / 0.03, 3).error <= best + 0.3
    assert len(run.writes_s) <= min(top + 1, 377)
    assert not bench.chip.misuse


def test_a_multicolor_led_may_have_any_colours_in_any_order():
    bench = light(
        "multicolor: X, balance: [1, 0.2, 1]", ("green", 100), ("red", 100), ("blue", 100)
    )
    assert (shown(bench, "red"), shown(bench, "white")) == ((0, 1, 0), (0.2, 1, 1))
    assert bench.lights("a")[0].emission() == (1, 1, 1)
    bench = light("multicolor: X", *[(c, 255) for c in ("red", "green", "blue", "white", "ir")])
    assert (shown(bench, "white"), shown(bench, "blue")) == ((0, 0, 0, 1, 0), (0, 0, 1, 0, 0))
    bench = light("multicolor: X", ("amber", 255))
    assert (shown(bench, "blue"), bench.lights("a")[0].arbiter.traits.mono) == ((1,), True)


def test_a_request_borrows_the_led_and_idle_costs_nothing():
    bench = light("led: ACT", ("", 1))
    assert (bench.sent(), bench.clock.idle) == ([], True)
    bench.play("a", "t", "blink", repeat=2)
    bench.run(3)
    assert [levels for _, levels in bench.sent()] == [(1,), (0,), (1,), (0,), None]
    assert bench.clock.idle


def test_the_base_state_takes_it_until_release_and_dimmer_0_for_a_while():
    bench = light()
    for take in (lambda: bench.set("a", "", 0.5), lambda: bench.engine.off(bench.lights("a"))):
        take()
        bench.play("a", "t", "flash")
        bench.run(1)
        assert bench.chip.borrowed
        controls.release(bench.engine, bench.lights("a"))
        bench.run()
        assert not bench.chip.borrowed
    for dimmer, borrowed in ((0.5, False), (0, True), (0.1, False)):
        bench.engine.set_dimmer(dimmer)
        bench.run()
        assert bool(bench.chip.borrowed) == borrowed


def test_a_toggle_and_a_step_start_from_what_the_kernel_shows():
    bench = light(kernel_levels=(255,))
    assert bench.lights("a")[0].emission() == (1, 1, 1)
    controls.adjust(bench.engine, bench.lights("a"), None, -0.5, 0)
    assert bench.lights("a")[0].arbiter.brightness == 0.5
    controls.release(bench.engine, bench.lights("a"))
    controls.switch(bench.engine, bench.lights("a"), None, 0)
    bench.run()
    assert bench.chip.mean_ma == (0,)


@pytest.mark.parametrize(
    ("start", "saved", "level"),
    [
        ("restore", None, None),
        ("restore", SavedBase("#ffffff", 0, 1, True), None),
        ("restore", SavedBase("#ffffff", 1), None),  # saved when the name was a chip's light
        ("restore", SavedBase("#ffffff", 1, 1, False), 255),
        ("restore", SavedBase("#ffffff", 0, 1, False), 0),
        ("kernel", SavedBase("#ffffff", 1, 1, False), None),
        ("off", None, 0),
    ],
)
def test_start(start, saved, level):
    bench = light(f"led: ACT, start: {start}", ("", 255), saved=saved)
    assert bench.sent() == ([] if level is None else [("LED", (level,))])
    assert bench.lights("a")[0].saved_base().released == (level is None)


@pytest.mark.parametrize(("key", "event"), [("exit", "shut_down"), ("suspend", "suspend")])
@pytest.mark.parametrize(("policy", "last"), [("kernel", None), ("off", (0,)), ("keep", (255,))])
def test_exit_and_suspend(key, event, policy, last):
    bench = light(f"led: ACT, {key}: {policy}")
    bench.set("a", "", 1)
    getattr(overrides, event)(bench.engine, lambda _: None)
    bench.run()
    assert bench.sent()[-1] == ("LED", last)


def test_a_reload_keeps_what_was_learned_and_gives_back_what_it_drops():
    bench = light("led: ACT, exit: keep", ("", 31))
    model = bench.chip
    bench.set("a", "", 1)
    for text in (text_of("led: ACT, exit: keep, role: backlight"), ""):
        bench.engine.load(board(text))
        bench.run()
    assert [what for _, what in model.traffic] == [("LED", (31,)), ("LED", None)]


def test_a_dark_light_that_a_reload_moves_to_or_from_a_kernel_led():
    bench = light("gpio: X")
    for keys, released in (("led: ACT", True), ("gpio: X", False)):
        bench.engine.load(board(text_of(keys)))
        bench.run()
        assert (bench.lights("a")[0].arbiter.released, bench.chip.borrowed) == (released, set())
    assert shown(bench, "") == (1,)


@pytest.mark.parametrize("suspended", [False, True])
def test_an_led_that_comes_late_gets_its_state_in_its_own_levels(suspended):
    bench, answers = light("led: ACT, suspend: keep"), []
    bench.chip.present = False
    bench.engine.drivers["a"].port.wake(Chore.CHECK_DEVICES)
    bench.run()
    bench.set("a", "", 0.1)
    bench.engine.when_shown(bench.lights("a"), answers.append)
    if suspended:
        overrides.suspend(bench.engine, lambda _: None)
    bench.chip.present, bench.chip.devices["LED"] = True, (("", 1),)
    bench.run(3)
    assert "does not exist" in str(answers[0])
    assert (bench.sent(), bench.engine.drivers["a"].online) == ([("LED", (1,))], True)


def test_identify_lights_one_colour_and_hands_the_led_back():
    bench = light("led: {red: R, green: G}")
    overrides.identify(bench.engine.drivers["a"], "Green", 1)
    bench.run(0.5)
    assert bench.chip.mean_ma == (0, 0.2)
    bench.run(1)
    assert not bench.chip.borrowed


@pytest.mark.parametrize("color", sorted(PRIMARIES.keys() - {"lime"}))  # whose hue is green's
def test_each_colour_of_an_output_can_be_asked_for_alone(color):
    colors = dict.fromkeys(["red", "green", "amber", "orange", color])
    bench = light(f"gpio: {{{', '.join(f'{name}: {name}' for name in colors)}}}")
    lit = zip(bench.engine.drivers["a"].config.output.channels, shown(bench, color), strict=True)
    assert [name for name, level in lit if level] == [color]


@pytest.mark.parametrize(
    ("keys", "look", "warnings"),
    [
        ("led: green", "color: green", 1),
        ("led: green", "color: green, brightness: 40%", 0),
        ("led: green, levels: 1", "color: green", 0),
        (PAIR, "color: green", 0),
    ],
)
def test_green_on_an_led_that_dims_gets_one_hint(keys, look, warnings):
    found = board(f"{text_of(keys)}\nstates: {{x: {{{look}}}, y: {{{look}, pattern: blink}}}}")
    assert ["lime" in warning.message for warning in found.warnings] == [True] * warnings


def test_a_tower_that_dims_still_mixes():
    bench = light("led: {red: R, green: G, amber: A}")
    assert [bool(level) for level in shown(bench, "orange")] == [True, False, True]


def test_the_installed_board_drives_nothing_and_its_examples_are_valid():
    text = board_text(look=False)
    assert board(text).drivers == {}
    for key in ("busy:", "glow:", "module:", "drivers:", "  rgb:"):
        text = text.replace(f"# {key}", key)
    assert list(board(text).lights) == ["busy", "glow", "module"]


def test_a_lamp_that_has_all_the_lit_colours_shows_alone():
    bench = light("gpio: {red: R, green: G, yellow: Y}")
    assert [bool(level) for level in shown(bench, "darkorange")] == [False, False, True]
