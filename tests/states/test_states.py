"""States on the virtual clock."""

import json
import logging
import re

import pytest

from ledd.conditions.readings import PENDING, Reading, Status
from ledd.errors import InvalidError, LimitError
from ledd.states.core import States

from ..boards import RGB, Bench, board

LIGHTS = f"""
drivers:
  a: {{chip: ncp5623, bus: 1}}
  b: {{chip: ncp5623, bus: 2}}
lights:
  led: {{driver: a, {RGB}}}
  panel: {{driver: b, role: backlight, {RGB}}}
"""
HOT = "when: {service: a.b, path: /, interface: a.b, property: Celsius, above: 80}"


class Device(Bench):
    """Plays the watcher too. `booted_s` ago, the machine started."""

    def __init__(self, states, folder=None, booted_s=0.0):
        super().__init__(f"{LIGHTS}states: {{{states}}}", runtime_dir=folder)
        self.reading, self.watchers = PENDING, 0
        self.suspend(booted_s)
        self.states = States(self.engine, self._new_watcher)
        self.states.load(self.engine.board.states)

    def _new_watcher(self, _kind, on_readings):
        self._on_readings, self.watchers = on_readings, self.watchers + 1
        return self

    def follow(self, sources):
        self._sources = list(sources)

    def read(self, _):
        return self.reading

    def resumed(self):
        pass

    def close(self):
        self.watchers -= 1

    def celsius(self, value):
        self.reading = Reading(Status.KNOWN, value, "i")
        self._on_readings(self._sources)

    def reload(self, states, lights=LIGHTS):
        self.engine.load(loaded := board(f"{lights}states: {{{states}}}"))
        self.states.load(loaded.states)

    def switch(self, name, active, by="", duration_s=0.0):
        self.states.switch(self.states.states[name], active, by, duration_s)

    def suspend(self, duration_s):
        self.suspended_s += duration_s
        self.engine.boot_clock.slept_s()
        self.run(0)

    def tags(self, light="led", after_s=0.02):
        self.run(after_s)
        requests = self.engine.lights[light].arbiter.ranked()
        return " ".join(request.tag.removeprefix("state:") for request in requests)

    def reason(self, name):
        return self.states.states[name].reason


def test_a_state_reaches_the_indicators_and_gives_the_base_back():
    device = Device("x: {color: red}")
    device.set("led", "blue", 1.0)
    device.switch("x", True)
    assert (device.tags(), device.tags("panel")) == ("x", "")
    assert device.emission("led") == pytest.approx((1, 0, 0), abs=0.05)
    device.switch("x", False)
    assert device.tags() == ""
    assert device.emission("led") == pytest.approx((0, 0, 1), abs=0.05)
    assert (device.watchers, device.clock.idle) == (0, True)


def test_after_needs_an_unbroken_time_and_starts_anew_after_a_suspend():
    device = Device(f"x: {{{HOT}, after: 10s}}")
    device.celsius(90)
    assert device.tags(after_s=9) == ""
    assert device.reason("x") == "a.b's Celsius is 90, but not yet for 10 s"
    device.celsius(20)
    device.celsius(90)
    assert device.tags(after_s=9) == ""
    device.celsius(91)
    assert device.tags(after_s=1.1) == "x"
    device.celsius(20)
    device.celsius(90)
    device.run(9)
    device.suspend(60)
    assert (device.tags(after_s=9), device.tags(after_s=1.1)) == ("", "x")
    device.suspend(60)
    assert device.tags() == "x"


@pytest.mark.parametrize(("look", "note"), [("", "silenced"), ("for: 2s", "played out")])
def test_an_ended_look_stays_away_until_the_state_next_turns_on(look, note):
    text = f"x: {{{HOT}, {look}}}"
    device = Device(text)
    device.celsius(90)
    device.run(3)
    device.engine.stop(device.lights("led"), "state:x")
    device.celsius(95)
    device.reload(text)
    assert device.tags() == ""
    assert device.reason("x") == f"a.b's Celsius is 95; {note} on led"
    device.celsius(20)
    device.celsius(90)
    assert device.tags() == "x"


def test_a_condition_cannot_be_switched_but_on_ends_its_silence():
    device = Device(f"x: {{{HOT}}}")
    device.celsius(20)
    with pytest.raises(InvalidError, match=r"it is off, since a\.b's Celsius is 20"):
        device.switch("x", True)
    device.celsius(90)
    with pytest.raises(InvalidError, match="ledd stop all state:x"):
        device.switch("x", False)
    device.engine.off(device.lights("led"))
    device.switch("x", True)
    assert device.tags() == "x"


def test_a_time_is_renewed_and_counts_suspend():
    device = Device("x: {}")
    device.switch("x", True, duration_s=30)
    device.run(20)
    device.switch("x", True, duration_s=30)
    assert (device.tags(after_s=20), device.reason("x")) == ("x", "switched on for 30 s")
    device.suspend(9)
    assert device.tags() == "x"
    assert (device.tags(after_s=1), device.reason("x")) == ("", "was switched on for 30 s")


def test_off_for_a_time_comes_back_only_if_it_would_have_stayed():
    device = Device("x: {}, y: {}, z: {}")
    device.switch("x", True)
    device.switch("y", True, duration_s=5)
    for name in "xyz":
        device.switch(name, False, duration_s=10)
    assert (device.tags(after_s=9), device.tags(after_s=2)) == ("", "x")


def test_users_overlap_and_a_plain_off_ends_them_all():
    device = Device("x: {}")
    for by in ("backup", ":1.7", ":1.8"):
        device.switch("x", True, by)
    device.switch("x", False, "backup")
    device.engine.drop_owner(":1.7")
    assert (device.tags(), device.reason("x")) == ("x", "held by the bus client :1.8")
    device.switch("x", False)
    assert (device.tags(), device.ended) == ("", [("led", "state:x", "stopped")])


def test_claims_and_reasons_are_bounded():
    device = Device("x: {}")
    for number in range(64):
        device.switch("x", True, f"{number}\n" + "\x1b" * 250)
    assert len(device.reason("x")) <= 1000
    assert device.reason("x").isprintable()
    for by in ("one more", "x" * 256):
        with pytest.raises(LimitError):
            device.switch("x", True, by)


def test_switching_on_again_ends_a_silence():
    device = Device("x: {}")
    device.switch("x", True)
    device.engine.off(device.lights("led"))
    assert device.tags() == ""
    device.switch("x", True)
    assert device.tags() == "x"


def test_named_states_outlive_a_crash_with_the_time_they_have_left(tmp_path):
    text = "kept: {}, timed: {}, brief: {}, held: {}, quiet: {}, off: {}, look: {for: 40s}"
    first = Device(text, tmp_path)
    for name in ("kept", "quiet", "off", "look"):
        first.switch(name, True)
    first.switch("timed", True, "backup", 60)
    first.switch("brief", True, duration_s=20)
    first.switch("held", True, ":1.7")
    first.switch("off", False)
    first.engine.stop(first.lights("led"), "state:quiet")
    first.run()
    second = Device(text, tmp_path, booted_s=30)
    assert set(second.tags().split()) == {"kept", "timed", "look"}
    assert second.reason("timed") == "switched on by backup for 1 min"
    assert second.reason("quiet") == "switched on; silenced on led"
    assert set(second.tags(after_s=11).split()) == {"kept", "timed"}
    assert second.tags(after_s=20) == "kept"


@pytest.mark.parametrize(
    "damage", ["", "[]", "{", {"version": 2}, {"claims": {"": [1]}}, {"since_s": "x"}, {"ended": 3}]
)
def test_a_damaged_file_costs_only_its_state(damage, tmp_path, caplog):
    first = Device("x: {}, y: {}", tmp_path)
    first.switch("x", True)
    first.switch("y", True)
    path = tmp_path / "state-x.json"
    whole = json.loads(path.read_text())
    path.write_text(damage if isinstance(damage, str) else json.dumps(whole | damage))
    assert Device("x: {}, y: {}", tmp_path).tags() == "y"
    assert "state-x.json is damaged" in caplog.text


def test_a_folder_that_cannot_be_written_is_told_once(tmp_path, caplog):
    (tmp_path / "file").touch()
    device = Device("x: {}", tmp_path / "file")
    for active in (True, False, True):
        device.switch("x", active)
    assert (device.tags(), len(caplog.records)) == ("x", 1)


def test_a_reload_moves_changes_and_drops_looks_and_leaves_the_rest(tmp_path):
    device = Device(f"same: {{pattern: blink}}, moves: {{}}, goes: {{}}, hot: {{{HOT}}}", tmp_path)
    for name in ("same", "moves", "goes"):
        device.switch(name, True)
    device.celsius(90)
    request = device.engine.lights["led"].arbiter.requests["state:same"]
    device.run(0.3)
    device.reload("same: {pattern: blink}, moves: {target: panel, color: red}, hot: {}")
    assert (device.tags(), device.tags("panel"), device.watchers) == ("same", "moves", 0)
    assert device.engine.lights["led"].arbiter.requests["state:same"] is request
    assert device.emission("panel") == pytest.approx((1, 0, 0), abs=0.05)
    device.reload("same: {}, goes: {}", LIGHTS.replace("led:", "lamp:"))
    assert (device.tags("lamp"), device.reason("same")) == ("same", "switched on")
    assert [path.name for path in tmp_path.glob("state-[a-z]*")] == ["state-same.json"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.slow
def test_with_more_states_than_a_light_has_requests_the_highest_shows(order):
    device = Device(", ".join(f"s{n}: {{priority: {n}}}" for n in range(256)))
    told = {}
    device.states.on_change = lambda state: told.update({state.name: state.reason})
    for number in range(256)[::order]:
        device.switch(f"s{number}", True)
    device.run(0)
    assert told["s0"] == "switched on; no room on led"
    for number in reversed(range(256)):
        assert device.tags().split()[0] == f"s{number}"
        device.switch(f"s{number}", False)
    assert (device.tags(), device.clock.idle) == ("", True)


def test_unsilence_brings_back_what_off_ended_in_its_old_order():
    device = Device("old: {}, new: {}, over: {for: 1s, priority: 200}")
    for name in ("old", "new", "over"):
        device.switch(name, True)
    device.run(2)
    device.engine.off(device.lights("led"))
    device.engine.unsilence(device.lights("panel"))
    assert device.tags() == ""
    device.engine.unsilence(device.lights("led"))
    assert (device.tags(), device.reason("old")) == ("new old", "switched on")


def test_linger_bridges_a_gap_without_a_new_wait():
    device = Device(f"x: {{{HOT}, after: 10s, linger: 30s}}")
    device.celsius(90)
    device.run(5)
    device.celsius(20)
    assert device.tags() == ""
    device.celsius(90)
    device.run(11)
    device.celsius(20)
    assert device.tags(after_s=29) == "x"
    assert device.reason("x") == "a.b's Celsius is 20, not above 80, but it lingers for 30 s"
    device.celsius(90)
    assert device.tags(after_s=5) == "x"
    device.celsius(20)
    assert (device.tags(after_s=29), device.tags(after_s=2)) == ("x", "")


def test_one_of_a_set_replaces_the_other_in_one_change():
    device = Device("a: {exclusive: mode, color: red}, b: {exclusive: mode, color: blue}, c: {}")
    device.set("led", "lime", 1)
    device.switch("a", True, "app")
    device.run()
    before = len(device.chip.history)
    device.switch("b", True)
    assert (device.tags(), device.reason("a")) == ("b", "b was switched on instead")
    assert not any(shown.mean_ma[1] for shown in device.chip.history[before:])
    device.switch("c", True)
    device.reload("b: {exclusive: mode}, c: {exclusive: mode}")
    assert device.tags() == "c"


def test_not_waits_for_the_state_that_it_tests():
    device = Device(f"cool: {{when: {{not: {{state: hot}}}}}}, hot: {{{HOT}, show: []}}")
    assert (device.tags(), device.reason("cool")) == ("", "waiting for the state hot")
    device.celsius(20)
    assert (device.tags(), device.reason("cool")) == ("cool", "the state hot is off")
    device.celsius(90)
    assert device.tags() == ""


def test_not_of_what_cannot_be_read_does_not_hold():
    device = Device(f"x: {{when: {{not: {HOT.removeprefix('when: ')}}}}}, y: {{when: always}}")
    device.celsius(float("nan"))
    assert device.tags() == "y"


def test_a_state_that_is_removed_across_a_restart_does_not_come_back(tmp_path):
    Device("x: {}, y: {}", tmp_path).switch("x", True)
    Device("y: {}", tmp_path)
    assert Device("x: {}, y: {}", tmp_path).tags() == ""


def test_the_time_of_a_change_outlives_a_restart(tmp_path):
    first = Device(f"x: {{{HOT}}}", tmp_path, booted_s=100)
    first.celsius(90)
    first.run()
    second = Device(f"x: {{{HOT}}}", tmp_path, booted_s=500)
    second.celsius(90)
    assert second.states.states["x"].change.at_s == pytest.approx(100, abs=0.1)


def test_a_dimmer_of_0_is_in_the_reason_and_the_log(caplog):
    caplog.set_level(logging.INFO)
    device = Device("x: {}")
    device.engine.set_dimmer(0)
    device.switch("x", True)
    assert caplog.messages == [
        "dimmer: 0, so every light is dark",
        "state x: on (switched on; unseen, since the dimmer is at 0)",
    ]


@pytest.mark.slow
def test_a_flapping_state_cannot_flood_the_log_nor_hide_another(caplog):
    caplog.set_level(logging.INFO)
    device = Device(f"x: {{{HOT}}}, y: {{}}")
    for n in range(6000):
        device.celsius(20 if n % 2 else 90)
        device.run(0.1)
    device.switch("y", True)
    assert caplog.messages[-1] == "state y: on (switched on)"
    device.run(60)
    assert len(caplog.messages) <= 22
    last = [line for line in caplog.messages if line.startswith("state x")][-1]
    assert re.match(r"state x: off .*logged late, and \d+ changes before it not logged", last)
    assert device.clock.idle


def test_after_a_restart_a_wait_ends_only_with_a_reading_and_the_log_has_each_change(
    tmp_path, caplog
):
    text = f"hot: {{{HOT}}}, late: {{{HOT}, after: 10s}}"
    (device := Device(text, tmp_path)).celsius(90)
    device.run(1)
    device = Device(text, tmp_path, booted_s=2)
    assert device.tags(after_s=20) == "hot"
    with caplog.at_level(logging.INFO):
        device.celsius(20)
    assert device.tags() == ""
    assert caplog.messages == ["state hot: off (a.b's Celsius is 20, not above 80)"]


def test_only_a_state_that_was_on_is_said_to_have_been_replaced_or_silenced(caplog):
    device = Device("a: {exclusive: mode}, b: {exclusive: mode}")
    with caplog.at_level(logging.INFO):
        device.switch("b", True)
        device.engine.off(device.lights("led"))
        device.switch("b", False)
        device.run(0.1)
    assert device.reason("a") == "not switched on"
    assert caplog.messages == ["state b: on (switched on)", "state b: off (switched off)"]
