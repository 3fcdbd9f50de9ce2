"""States that carry a number, and states that dim, on the virtual clock."""

import logging
import math

import pytest

from ledd.conditions.readings import ABSENT, PENDING, fault, known
from ledd.errors import InvalidError, LimitError
from ledd.light.color import from_linear
from ledd.light.perception import lightness
from ledd.privsep.textfiles import NO_DATA
from ledd.states.core import States

from ..boards import Bench, board

LIGHTS = """lights:
  rgb: {pwm: {red: {chip: r}, green: {chip: g}, blue: {chip: b}}}
  mono: {pwm: {chip: m}, role: other}
"""
PROPERTY = "service: a.b, path: /, interface: a.b, property: P"
GAUGE = "gauge: {value: {range: [-110, -60]}, brightness: [20%, 70%]}"


class Device(Bench):
    """Plays the watcher too."""

    def __init__(self, states, folder=None):
        super().__init__(f"{LIGHTS}states: {{{states}}}", runtime_dir=folder)
        self.reading, self.states = PENDING, States(self.engine, self._new_watcher)
        self.states.load(self.engine.board.states)

    def _new_watcher(self, _kind, on_readings):
        self._on_readings = on_readings
        return self

    def follow(self, sources):
        self._sources = list(sources)

    def read(self, _):
        return self.reading

    def close(self):
        pass

    def report(self, reading):
        self.reading = reading
        self._on_readings(self._sources)

    def reload(self, states):
        self.engine.load(loaded := board(f"{LIGHTS}states: {{{states}}}"))
        self.states.load(loaded.states)

    def __getitem__(self, name):
        return self.states.states[name]

    def give(self, name, number, duration_s=0.0):
        self.states.set_value(self[name], number, duration_s)

    def switch(self, name, active=True, by=""):
        self.states.switch(self[name], active, by)

    def level(self, light="rgb", after_s=0.02):
        self.run(after_s)
        return round(lightness(max(self.emission(light))))


@pytest.mark.parametrize(
    ("number", "level"), [(-110, 20), (-85, 45), (-60, 70), (-200, 20), (0, 70)]
)
def test_the_range_clamps_only_what_shows(number, level):
    device = Device(GAUGE)
    device.give("gauge", number)
    assert (device.level(), device["gauge"].value.value) == (level, number)


def test_a_range_and_a_brightness_may_run_downwards():
    device = Device("a: {value: {range: [10, 0]}, brightness: [1, 0]}")
    device.give("a", 8)
    assert device.level() == 80


@pytest.mark.parametrize("number", [0, 10, 25, 50, 70, 100])
def test_a_gradient_blends_as_a_fade_does(number):
    device, fading = Device("a: {value: {}, gradient: [lime, yellow, red]}"), Device("")
    device.give("a", number)
    device.run()
    first, last = ("lime", "yellow") if number < 50 else ("yellow", "red")
    fading.set("rgb", first, 1)
    fading.fade("rgb", last, 1, 50)
    fading.run(number - 50 * (number >= 50) + 0.001)
    assert device.emission("rgb") == pytest.approx(fading.emission("rgb"), abs=0.003)
    ends = {0: "#00ff00", 50: "#ffff00", 100: "#ff0000"}
    assert from_linear(device.emission("rgb")) == ends.get(number) or number not in ends


def test_new_numbers_keep_the_phase_and_the_place_and_log_nothing(caplog):
    device = Device("a: {value: {}, pattern: blink, brightness: [50%, 100%]}, b: {target: mono}")
    device.give("a", 0)
    device.play("rgb", "other", "solid", brightness=0.1)
    caplog.set_level(logging.INFO)
    for number in range(30):
        device.give("a", number)
        assert device.level(after_s=0.1) == 10
    assert (caplog.messages, device.ended) == ([], [])
    device.engine.stop(device.lights("rgb"), "other")
    seen = []
    for _ in range(5):
        device.give("a", 100)
        seen.append(device.level(after_s=0.22))
    assert seen == [100, 100, 0, 0, 100]


def test_a_number_lasts_as_long_as_it_was_given_for():
    device = Device(f"{GAUGE}, told: {{when: always, value: , target: mono, pattern: bar}}")
    for name in ("gauge", "told"):
        device.give(name, 40, 30)
    assert (device.level(after_s=29.9), device.level("mono")) == (70, 40)
    assert (device.level(after_s=0.1), device.level("mono"), device.clock.idle) == (0, 0, True)
    assert device["told"].reason == "always; no value: no number is given"
    assert device["gauge"].reason == "was switched on for 30 s"


def test_a_number_does_not_switch_a_state_with_a_condition_on():
    device = Device("a: {}, b: {when: {state: a}, value: {}, target: mono, pattern: bar}")
    device.give("b", 40)
    assert device.level("mono") == 0
    device.switch("a")
    assert device.level("mono") == 40


def test_a_number_switches_the_rivals_off_and_ends_a_silence():
    device = Device("a: {exclusive: m, target: mono}, b: {exclusive: m, value: {}, pattern: bar}")
    device.switch("a")
    device.give("b", 40)
    device.engine.stop(device.lights("rgb"), None)
    assert (device.level("mono"), device.level()) == (0, 0)
    device.give("b", 60)
    assert device.level() == 60


@pytest.mark.parametrize(
    ("name", "number", "message"),
    [
        ("gauge", math.nan, "a finite number"),
        ("gauge", -math.inf, "a finite number"),
        ("plain", 1, "add 'value: "),
        ("read", 1, "reads its value from /f"),
    ],
)
def test_a_refused_number_changes_nothing(name, number, message):
    device = Device(f"{GAUGE}, plain: {{}}, read: {{value: {{file: /f}}}}")
    device.give("gauge", -85)
    with pytest.raises(InvalidError, match=message):
        device.give(name, number)
    assert (device.level(), [*device.engine.lights["rgb"].arbiter.requests]) == (
        45,
        ["state:gauge"],
    )


def test_nor_does_one_for_which_there_is_no_room():
    device = Device(GAUGE)
    for holder in range(64):
        device.switch("gauge", by=str(holder))
    with pytest.raises(LimitError):
        device.give("gauge", -60)
    device.switch("gauge", by="0")
    assert device["gauge"].share is None


@pytest.mark.parametrize(
    ("source", "reading", "why", "is_logged"),
    [
        ("file: /f", ABSENT, "/f does not exist", False),
        ("file: /f", known("", "s"), "/f is empty", False),
        ("file: /f", fault(NO_DATA), f"/f gives no value: {NO_DATA}", False),
        ("file: /f", fault("Permission denied"), "cannot read /f: Permission denied", True),
        *(
            ("file: /f", known(t, "s"), "/f does not hold one number", True)
            for t in ("secret", "nan", "inf", "1 2")
        ),
        (PROPERTY, ABSENT, "a.b is not running", False),
        (PROPERTY, PENDING, "waiting for a.b to answer", False),
        (PROPERTY, known(math.nan, "d"), "a.b's P is no finite number", True),
        (PROPERTY, known(math.inf, "d"), "a.b's P is no finite number", True),
        (PROPERTY, known("5", "s"), "a.b's P is of type s, but a value must be a number", True),
    ],
)
def test_without_its_value_a_look_gives_way_and_says_why(source, reading, why, is_logged, caplog):
    looks = "show: [{pattern: bar}, {target: mono}]"
    device = Device(f"a: {{when: always, value: {{{source}}}, {looks}}}")
    device.set("rgb", "red", 0.1)
    good = known("60", "s") if "file" in source else known(60, "u")
    for _ in range(2):
        device.report(good)
        assert (device.level(), device["a"].reason) == (60, "always")
        device.report(reading)
        assert (device.level(), device.level("mono")) == (10, 100)
        assert device["a"].reason == f"always; no value: {why}"
    assert (caplog.messages, device.ended) == ([f"state a: {why}"] * is_logged, [])


@pytest.mark.parametrize(
    ("test", "holds"),
    [
        ("below: -100", [-105, -200]),
        ("above: 50%", [-70]),
        ("is: [-70, -2e2]", [-70, -200]),
        ("is_not: -70, above: -110", [-105]),
    ],
)
def test_another_state_tests_the_value_of_one_that_is_on(test, holds):
    device = Device(f"b: {{when: {{state: gauge, {test}}}, show: []}}, {GAUGE}")
    for number in (-105, -70, -200):
        device.give("gauge", number)
        assert device["b"].decision.active == (number in holds)
        device.switch("gauge", False)
        assert (device["b"].decision.active, device["b"].reason) == (
            False,
            "the state gauge is off",
        )


def test_a_value_that_cannot_be_read_passes_no_test_even_when_negated():
    device = Device("a: {when: always, value: {file: /f}}, b: {when: {not: {state: a, above: 5}}}")
    for reading, holds in ((ABSENT, True), (known("x", "s"), False), (known("5", "s"), True)):
        device.report(reading)
        assert device["b"].decision.active == holds


@pytest.mark.parametrize(
    ("source", "reading", "holds", "reason"),
    [
        ("file: /f", known("x [on] off", "s"), True, "/f contains '[on]' or up"),
        ("file: /f", known("secret [off]", "s"), False, "/f does not contain '[on]' or up"),
        (PROPERTY, known("backup", "s"), True, "a.b's P is backup"),
        (PROPERTY, known("UP", "s"), False, "a.b's P is UP, not a text with '[on]' or up"),
        (
            PROPERTY,
            known(1, "u"),
            False,
            "cannot test a.b's P: it is of type u, and contains needs a text",
        ),
    ],
)
def test_contains(source, reading, holds, reason):
    device = Device(f"a: {{when: {{{source}, contains: ['[on]', up]}}}}")
    device.report(reading)
    assert (device["a"].decision.active, device["a"].reason) == (holds, reason)


def test_a_number_outlives_a_crash_but_not_its_key(tmp_path):
    Device(GAUGE, str(tmp_path)).give("gauge", -85)
    device = Device(GAUGE, str(tmp_path))
    assert device.level() == 45
    device.reload("gauge: {}")
    device.reload(GAUGE)
    assert (device.level(), Device(GAUGE, str(tmp_path)).level()) == (0, 0)


# Dimming.

EVENING = "evening: {dimmer: 50%, priority: 150}"


def test_a_dimmer_scales_what_lies_below_it_on_its_targets():
    device = Device(f"{EVENING}, night: {{dimmer: 25%, priority: 120, target: all}}")
    device.set("rgb mono", "lime", 0.8)
    device.switch("evening")
    assert (device.level(), device.level("mono"), device.emission("rgb")[0]) == (40, 80, 0)
    device.switch("night")
    assert (device.level(), device.level("mono")) == (20, 20)
    for priority, level in ((119, 25), (120, 50), (150, 100)):
        device.play("rgb", "t", "solid", priority=priority)
        assert device.level() == level
    device.engine.stop(device.lights("rgb"), None)
    device.engine.set_dimmer(0.5)
    assert device.level() == 10
    device.reload(EVENING)
    assert (device.level(), device.level("mono")) == (20, 40)
    device.switch("evening", False)
    assert device.level() == 40


def test_a_dimmer_does_not_disturb_a_fade():
    device = Device(EVENING)
    device.fade("rgb", "white", 1, 10)
    assert device.level(after_s=4) == 40
    device.switch("evening")
    assert [device.level(after_s=2) for _ in range(4)] == [30, 40, 50, 50]


def test_a_dimmer_at_0_plays_nothing_and_says_so():
    device = Device("night: {dimmer: 0, priority: 150}, a: {pattern: breathe}")
    device.switch("a")
    device.switch("night")
    assert (device.level(after_s=2), device.clock.idle) == (0, True)
    assert device["a"].unseen == "state:night dims it to 0"


def test_a_dimmer_follows_its_value_and_outlasts_its_look():
    device = Device("a: {value: {}, dimmer: [10%, 90%], pattern: flash}")
    device.set("rgb", "white", 1)
    device.switch("a")
    assert device.level(after_s=1) == 100
    device.give("a", 25)
    assert (device.level(), device.level(after_s=1)) == (100, 30)


@pytest.mark.parametrize(
    ("test", "holds"),
    [("below: 25%", [90]), ("above: 20%, below: 80%", [50]), ("below: 25", [10])],
)
def test_a_percentage_tests_how_full_a_downward_range_is(test, holds):
    device = Device(f"a: {{value: {{range: [100, 0]}}}}, b: {{when: {{state: a, {test}}}}}")
    for number in (10, 50, 90):
        device.give("a", number)
        assert device["b"].decision.active == (number in holds)


def test_a_state_is_logged_once_its_value_has_been_read(caplog):
    caplog.set_level(logging.INFO)
    device = Device(f"a: {{when: always, value: {{{PROPERTY}}}, pattern: bar}}")
    device.report(known(5, "i"))
    device.run()
    assert caplog.messages == ["state a: on (always)"]


def test_a_number_that_finds_its_look_ended_says_so():
    device = Device("a: {when: always, value: {}, pattern: bar, for: 2s}")
    device.run(3)
    device.give("a", 50)
    assert device["a"].unseen == "it is played out on rgb"
