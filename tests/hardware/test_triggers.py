"""Triggers that ledd sets, on a temporary sysfs. tests/vm has them on a real kernel."""

import json
import random
from types import SimpleNamespace

import pytest
from dbus_next import Variant

from ledd.api.objects import Call, Context, Control
from ledd.engine import overrides
from ledd.errors import InvalidError
from ledd.hardware.leds import led as led_module
from ledd.hardware.leds import triggers as led_triggers
from ledd.hardware.port import Chore

from ..fake_led import TRIGGERS
from ..sysfs import OnSysfs

PATTERNS = """
patterns:
  traffic: {trigger: netdev, settings: {link: true, link_1000: 0, device_name: eth0, rx: 1}}
  slow: {trigger: timer, settings: {delay_on: 1s, delay_off: 2s}}
  fast: {trigger: timer, settings: {delay_on: 50, delay_off: 50}}
  bad-value: {trigger: timer, settings: {delay_off: 9, interval: 9}}
  bad-text: {trigger: netdev, settings: {device_name: eth0, rx: maybe}}
  not-its-own: {trigger: timer, settings: {led_mode: 1}}
"""
TRAFFIC = ["netdev", "eth0", "1", "1"]
NETDEV = ("device_name", "link", "rx")
CODE_2 = "1 250 1 0 0 350 0 0 1 250 1 0 0 1750 0 0"


@pytest.fixture
def start(sysfs, monkeypatch):
    sysfs.set_interface("eth0")

    def start(keys="", led="led: ACT", more=""):
        bench = OnSysfs.__new__(OnSysfs)
        clock = SimpleNamespace(monotonic=lambda: bench.clock.time(), sleep=lambda _: None)
        monkeypatch.setattr(led_module, "time", clock)
        monkeypatch.setattr(led_triggers, "time", clock)
        bench.__init__(sysfs, f"lights: {{act: {{{led}, {keys}}}, {more}}}{PATTERNS}")
        return bench

    return start


def play(bench, pattern, tag="t", **options):
    """As the bus does it. Gives the error, if any."""
    replies, lights = [], list(bench.engine.lights.values())
    options = {name: Variant("u", value) for name, value in options.items()}
    control = Control(Context(bench.engine, None, None), lights)
    control.play(Call("", replies.append), tag, pattern, options)
    bench.run()
    (reply,) = replies
    return reply


def triggers_set(led):
    return [text for file, text in led.writes if file == "trigger"]


def test_a_fault_covers_a_trigger_which_returns_and_then_gives_way_to_the_original(sysfs, start):
    led = sysfs.add("ACT", "heartbeat")
    bench = start("start: {pattern: traffic}")
    assert led.doing(*NETDEV) == TRAFFIC
    bench.hold("act", "solid")
    assert led.doing("brightness") == ["none", "1"]
    bench.stop("t")
    assert led.doing(*NETDEV) == TRAFFIC
    led.writes.clear()
    bench.hold("act", "traffic", tag="same")
    bench.run(60)
    assert (led.writes, bench.clock.idle) == ([], True)
    bench.stop_daemon()
    assert (led.trigger, list(sysfs.runtime_dir.glob("*/*"))) == ("heartbeat", [])


def test_other_settings_for_the_same_trigger_do_not_set_it_again(sysfs, start):
    led, bench = sysfs.add("ACT"), start()
    bench.hold("act", "slow")
    assert led.doing("delay_on", "delay_off") == ["timer", "1000", "2000"]
    bench.hold("act", "fast")
    assert (led.doing("delay_on"), triggers_set(led)) == (["timer", "50"], ["timer"])
    bench.hold("act", "trigger:timer")
    assert led.doing("delay_on") == ["timer", "500"]


def test_the_short_form_of_the_leds_own_trigger_keeps_its_settings(sysfs, start):
    (led := sysfs.add("ACT")).set_trigger("netdev", device_name="eth0", link=1, rx=1)
    led.writes.clear()
    bench = start("start: {pattern: 'trigger:netdev'}")
    assert led.writes == []
    bench.hold("act")
    bench.stop("t")
    assert led.doing(*NETDEV) == TRAFFIC
    led.writes.clear()
    bench.stop_daemon()
    assert led.writes == []


@pytest.mark.parametrize("end", ["kill", "continue"])
def test_the_next_daemon_knows_the_original(sysfs, start, end):
    (led := sysfs.add("ACT")).set_trigger("timer", delay_on=123)
    first = start("start: {pattern: traffic}, exit: continue")
    if end == "continue":
        first.stop_daemon()
    led.writes.clear()
    second = start("start: {pattern: traffic}")
    assert (led.doing(*NETDEV), led.writes) == (TRAFFIC, [])
    second.stop_daemon()
    assert led.doing("delay_on") == ["timer", "123"]


@pytest.mark.parametrize("old_release", ["forgot it", "took ours for it"])
def test_the_original_outlives_a_release_that_knows_no_triggers(sysfs, start, old_release):
    led = sysfs.add("ACT", "heartbeat")
    start("start: {pattern: traffic}")
    record = sysfs.runtime_dir / "borrowed/ACT.json"
    if old_release == "forgot it":
        record.unlink()
    else:
        record.write_text(json.dumps(json.loads(record.read_text()) | {"trigger": "netdev"}))
        led.set_trigger("none")
    start()
    assert led.trigger == "heartbeat"


@pytest.mark.parametrize(
    ("pattern", "advice", "is_touched"),
    [
        ("trigger:hartbeat", "did you mean 'heartbeat'?", False),
        ("trigger:activity", "sudo modprobe ledtrig-activity", False),
        ("trigger:disk-activity", "CONFIG_LEDS_TRIGGER_DISK", False),
        (
            "bad-value",
            "unknown setting 'interval'; the trigger timer has delay_on, delay_off",
            True,
        ),
        ("bad-text", "refuses 'maybe' for rx", True),
        ("not-its-own", "unknown setting 'led_mode'", True),
    ],
)
def test_a_refusal_names_the_fix_and_changes_nothing(sysfs, start, pattern, advice, is_touched):
    (led := sysfs.add("ACT", led_mode=0)).set_trigger("timer", delay_on=123)
    bench = start()
    led.writes.clear()
    error = play(bench, pattern)
    assert (type(error), advice in str(error)) == (InvalidError, True), error
    assert (led.doing("delay_on", "led_mode"), bool(led.writes)) == (
        ["timer", "123", "0"],
        is_touched,
    )
    assert play(bench, "traffic") is None
    assert advice in str(play(bench, pattern))
    assert (led.doing(*NETDEV), bench.engine.drivers["act"].online) == (TRAFFIC, True)


def test_a_missing_trigger_is_refused_even_under_a_higher_request(sysfs, start):
    sysfs.add("ACT")
    play(bench := start(), "solid", "high", priority=200)
    assert "ledtrig-activity" in str(play(bench, "trigger:activity"))
    assert list(bench.engine.lights["act"].arbiter.requests) == ["high"]


def test_a_trigger_from_the_board_waits_for_its_module(sysfs, start, caplog):
    (led := sysfs.add("ACT", "heartbeat")).triggers.pop("netdev")
    led.set_trigger("heartbeat")
    bench = start("start: {pattern: traffic}")
    bench.port("act").wake(Chore.CHECK_LEDS)
    bench.run(10)
    assert (led.trigger, led.writes, bench.clock.idle) == ("heartbeat", [], True)
    assert ["modprobe ledtrig-netdev" in line for line in caplog.messages] == [True]
    led.triggers["netdev"] = TRIGGERS["netdev"]
    led.set_trigger("heartbeat")
    bench.port("act").wake(Chore.CHECK_LEDS)
    bench.run()
    assert led.doing(*NETDEV) == TRAFFIC


def test_a_call_undoes_what_another_program_did_to_a_trigger(sysfs, start):
    led, bench = sysfs.add("ACT"), start("start: {pattern: traffic}")
    for meddle in (("device_name", "lo"), ("brightness", "0"), ("trigger", "mmc0")):
        led.write(*meddle)
        bench.call()
        assert led.doing(*NETDEV) == TRAFFIC
    bench.stop_daemon()
    assert led.trigger == "mmc0"


def test_the_colour_picks_the_leds_and_the_dimmer_can_darken_them(sysfs, start):
    red, green = sysfs.add("r", "mmc0"), sysfs.add("g")
    bench = start("start: {pattern: traffic, color: lime}", "led: {red: r, green: g}")
    assert (red.doing("brightness"), green.doing(*NETDEV)) == (["none", "0"], TRAFFIC)
    bench.engine.set_dimmer(0)
    bench.run()
    assert green.doing("brightness") == ["none", "0"]


def test_brightness_applies_and_does_not_stick_to_the_original(sysfs, start):
    led, bench = sysfs.add("ACT", "heartbeat", top=255), start()
    bench.hold("act", "trigger:heartbeat", brightness=0.5)
    assert led.doing("brightness") == ["heartbeat", "47"]
    bench.stop()
    assert led.doing("brightness") == ["heartbeat", "255"]


@pytest.mark.parametrize(
    ("pattern", "file"), [("trigger:heartbeat", "brightness"), ("blink", "hr_pattern")]
)
def test_a_value_changes_the_level_of_a_running_trigger(sysfs, start, pattern, file):
    led, bench = sysfs.add("ACT", top=255), start("offload: true")
    bench.hold("act", pattern, low_brightness=0.0)
    led.writes.clear()
    bench.engine.set_value(bench.lights("act"), "t", 0.5)
    bench.call()
    assert (triggers_set(led), led[file].split()[0]) == ([], "47")


@pytest.mark.parametrize("has_pattern", [True, False])
def test_an_offloaded_shape_keeps_each_leds_phase(sysfs, start, has_pattern):
    leds = [sysfs.add(name) for name in "AB"]
    for led in leds if not has_pattern else ():
        del led.triggers["pattern"]
        led.write("trigger", "none")
    bench = start("offload: true", "led: A", "b: {led: B, offload: true}}\ngroups: {row: [act, b]")
    bench.hold("row", "chase")
    assert [led.trigger for led in leds] == ["pattern" if has_pattern else "none"] * 2
    assert len({led["hr_pattern" if has_pattern else "brightness"] for led in leds}) == 2


def test_a_multicolor_led_runs_it_in_colour(sysfs, start):
    files = {"multi_index": "green red blue", "multi_intensity": "1 2 3"}
    led, bench = sysfs.add("rgb", top=255, **files), start(led="multicolor: rgb")
    bench.hold("act", "traffic", color="red")
    assert led.doing("multi_intensity", "brightness") == ["netdev", "0 255 0", "255"]
    bench.stop()
    assert led.doing("multi_intensity", "brightness") == ["none", "1 2 3", "0"]


def test_an_led_that_is_lit_at_0_is_inverted(sysfs, start):
    led, bench = sysfs.add("ACT"), start("active_low: true, offload: true")
    bench.hold("act", "trigger:heartbeat")
    assert led.doing("invert") == ["heartbeat", "1"]
    bench.hold("act", "code-1")
    assert led["hr_pattern"] == "0 250 0 0 1 1750 1 0"


def test_in_a_group_only_kernel_leds_run_it(sysfs, start):
    led, bench = sysfs.add("ACT"), start(more="line: {gpio: {chip: /nonexistent, line: 1}}")
    assert (play(bench, "traffic"), led.trigger) == (None, "netdev")
    assert not bench.engine.lights["line"].arbiter.requests
    with pytest.raises(InvalidError, match="only a kernel LED can run the trigger 'netdev'"):
        bench.play("line", "t", "traffic")


def test_an_offloaded_pattern_costs_no_wake_up_and_returns_in_phase(sysfs, start):
    led, bench = sysfs.add("ACT", "mmc0"), start("offload: true")
    start_s = bench.clock.time()
    bench.hold("act", "code-2")
    assert (led.doing("hr_pattern"), bench.clock.idle) == (["pattern", CODE_2], True)
    bench.hold("act", "flash", tag="over")
    assert led.trigger == "none"
    bench.run(0.28)
    assert bench.clock.time() - start_s == pytest.approx(0.32)
    assert led["hr_pattern"] == "0 280 0 0 1 250 1 0 0 1750 0 0 1 250 1 0 0 70 0 0"
    bench.stop()
    assert led.trigger == "mmc0"


@pytest.mark.parametrize(
    ("top", "pattern", "options", "trigger"),
    [
        (1, "breathe", {}, "pattern"),
        (255, "breathe", {}, "none"),
        (255, "heartbeat", {"brightness": 0.5}, "pattern"),
        (255, "100 9 100 0 200 9 200 0", {}, "none"),
        (1, "blink", {"repeat": 3}, "none"),
        (1, "solid", {}, "none"),
    ],
)
def test_only_endless_on_off_patterns_are_offloaded(sysfs, start, top, pattern, options, trigger):
    led = sysfs.add("ACT", top=top)
    start("offload: true").hold("act", pattern, **options)
    assert led.trigger == trigger


def test_older_kernels_and_missing_modules(sysfs, start, caplog):
    led, bench = sysfs.add("ACT"), start("offload: true")
    led.triggers["pattern"] = {"pattern": ""}
    bench.hold("act", "code-2")
    assert led["pattern"] == CODE_2
    del led.triggers["pattern"]
    bench.stop()
    bench.hold("act", "code-1")
    assert led.doing("delay_on", "delay_off") == ["timer", "250", "1750"]
    assert bench.hold("act", "code-2") is None
    led.writes.clear()
    bench.run(2.6)
    assert [text for _, text in led.writes] == ["0", "1", "0", "1"]
    assert ["ledtrig-pattern" in line for line in caplog.messages] == [True]


@pytest.mark.parametrize(
    ("pattern", "doing"),
    [
        ("code-2", ["pattern", "repeat", "-1"]),
        ("traffic", ["netdev", "link", "1"]),
        ("breathe", ["none", "brightness", "255"]),
        ("flash", ["mmc0", "brightness", "0"]),
    ],
)
def test_continue_at_exit(sysfs, start, pattern, doing):
    led, bench = sysfs.add("ACT", "mmc0", top=255), start("exit: continue")
    bench.hold("act", pattern)
    bench.stop_daemon()
    trigger, file, text = doing
    assert led.doing(file) == [trigger, text]
    assert trigger != "pattern" or "255 250 255 0 0 1750 0 0" in led["hr_pattern"]
    start()
    assert led.trigger == "mmc0"


@pytest.mark.parametrize(
    ("pattern", "by_itself", "trigger"),
    [("blink", True, "timer"), ("blink", False, "none"), ("code-2", True, "none")],
)
def test_in_suspend_only_the_controller_can_blink(
    sysfs, start, caplog, pattern, by_itself, trigger
):
    led, bench = sysfs.add("ACT"), start("suspend: continue, offload: true")
    led.blinks_by_itself = by_itself
    bench.hold("act", pattern)
    overrides.suspend(bench.engine, lambda _: None)
    bench.run()
    assert (led.trigger, caplog.messages) == (trigger, [])
    assert trigger == "timer" or led["brightness"] == "1"
    overrides.resume(bench.engine)
    bench.run()
    assert led.trigger == "pattern"


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_whatever_happens_the_original_comes_back(sysfs, start, seed):
    rng = random.Random(seed)
    (led := sysfs.add("ACT", top=rng.choice((1, 255)))).set_trigger("timer", delay_on=123)
    patterns = ["traffic", "slow", "trigger:timer", "trigger:nope", "bad-text", "code-2", "solid"]
    bench = start()
    for _ in range(25):
        action = rng.choice(("play", "play", "play", "stop", "kill", "exit", "suspend"))
        if action == "play":
            play(bench, rng.choice(patterns), rng.choice("ab"))
        elif action == "stop":
            bench.stop(rng.choice("ab"))
        elif action == "suspend":
            overrides.suspend(bench.engine, lambda _: None)
            bench.run()
            overrides.resume(bench.engine)
            bench.run()
        else:
            if action == "exit":
                bench.stop_daemon()
            keys = f"offload: {rng.random() < 0.5}, start: {{pattern: '{rng.choice(patterns)}'}}"
            bench = start(f"{keys}, exit: continue, suspend: continue")
    start()
    assert led.doing("delay_on", "delay_off") == ["timer", "123", "500"]
