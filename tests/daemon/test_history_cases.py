"""Single stories for the five rules, with the values that are right. test_history.py mixes them."""

import pytest

from ledd.bus import PROPERTIES
from ledd.bus.wire import Variant
from ledd.engine.trial import Trial
from ledd.errors import ConfigError
from ledd.hardware import led_triggers

from ..fake_led import TRIGGERS
from .machine import CALLER, Machine

PATTERNS = """
patterns:
  slow: {trigger: timer, settings: {delay_on: 1s}}
  wrong: {trigger: timer, settings: {delay_on: 1s, invert: 1}}
  once: {trigger: transient, settings: {activate: 1, duration: 1s, state: 1}}
"""
HOT = "when: {service: org.example, path: /, interface: org.example, property: Hot, is: true}"
ACT = "light/act", "Control"


class Story(Machine):
    def write(self, keys="", states="", more=""):
        text = f"lights: {{act: {{led: ACT, {keys}}}, {more}}}\nstates: {{{states}}}{PATTERNS}"
        self.board_path.write_text(text)

    def begin(self, *board, **named):
        self.write(*board, **named)
        assert self.start() is None
        self.run(0.1)

    def reload(self, *board, **named):
        self.write(*board, **named)
        assert self.call("", "Manager", "Reload") == ""

    def restart(self, how):
        getattr(self, how)()
        assert self.start() is None
        self.run(0.1)

    def play(self, tag, pattern, **options):
        options = {k: Variant("b" if k == "bound" else "u", v) for k, v in options.items()}
        return self.send(*ACT, "Play", "ssa{sv}", tag, pattern, options)

    def light(self, name, light="act"):
        return self.objects("Light")[light][name]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = Story(tmp_path, monkeypatch).use()
    machine.facts["Hot"] = True
    yield machine
    if machine.service:
        machine.kill()
    assert machine.crashes == []


@pytest.fixture
def led(machine):
    return machine.sysfs.add("ACT", "heartbeat")


def test_a_reload_follows_a_start_pattern_and_does_not_play_it_again(machine, led):
    machine.begin()
    for pattern, trigger in (("slow", "timer"), ("once", "transient"), ("once", "transient")):
        machine.reload(f"start: {{pattern: {pattern}}}")
        assert led.trigger == trigger
    machine.restart("kill")
    assert led.shots == [1]
    machine.reload()
    assert led.trigger == "heartbeat"


def test_a_reload_follows_a_new_start_but_leaves_a_callers_level_under_an_old_one(machine, led):
    machine.begin()
    machine.reload("start: {brightness: 1}")
    assert led.doing("brightness") == ["none", "1"]
    machine.call(*ACT, "Off")
    machine.reload("start: {brightness: 1}")
    assert led.level == 0
    machine.reload("start: kernel")
    assert led.trigger == "heartbeat"


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_a_start_pattern_is_silenced_and_brought_back_like_a_state(machine, led, how):
    machine.begin("start: {pattern: slow}")
    machine.call(*ACT, "Off")
    machine.run(2)
    machine.restart(how)
    machine.reload("start: {pattern: slow}")
    assert (led.shows(), machine.light("Requests")) == (0, [])
    machine.call(*ACT, "Unsilence")
    assert led.doing("delay_on") == ["timer", "1000"]
    machine.call(*ACT, "Off")
    machine.reload("start: {pattern: once}")
    assert led.trigger == "transient"


@pytest.mark.parametrize("how", ["kill", "stop"])
@pytest.mark.parametrize(
    ("keys", "note"), [("", "silenced"), ("for: 2s", "played out"), ("repeat: 2", "played out")]
)
def test_a_restart_brings_no_state_back(machine, led, how, keys, note):
    machine.begin(states=f"hot: {{{HOT}, {keys}}}")
    machine.run(3) if keys else machine.call(*ACT, "StopAll")
    machine.restart(how)
    state = machine.objects("State")["hot"]
    assert (state["Active"], led.trigger) == (True, "heartbeat")
    assert state["Reason"].endswith(f"{note} on act")


def test_a_restart_keeps_the_time_that_is_left_of_after_for_and_linger(machine, led):
    machine.begin(states=f"hot: {{{HOT}, after: 10s, for: 20s, linger: 30s}}")

    def after_a_crash(before_s, after_s):
        machine.run(before_s)
        machine.restart("kill")
        machine.run(after_s)
        return machine.objects("State")["hot"]["Active"], machine.light("Active")

    assert after_a_crash(5, 4) == (False, "")
    assert after_a_crash(0, 2) == after_a_crash(9, 8) == (True, "state:hot")
    assert after_a_crash(0, 2) == (True, "")
    machine.set_fact("Hot", False)
    assert (after_a_crash(14, 14), after_a_crash(0, 3)) == ((True, ""), (False, ""))


def test_a_state_without_a_colour_has_the_lights_present_one(machine, led):
    chip = "rgb: {gpio: {red: R, green: G, blue: B}}"
    machine.begin(states="on: {when: always, target: rgb}", more=chip)
    machine.call("light/rgb", "Control", "Set", "sd", "blue", 0.0)
    assert machine.light("Shown", "rgb") == "#0000ff"


def test_a_trigger_on_trial_is_not_reported_as_identify(machine, led, monkeypatch):
    machine.begin()
    warnings, begin = [], Trial.begin
    monkeypatch.setattr(
        Trial, "begin", lambda trial: (begin(trial), warnings.append(machine.light("Warning")))
    )
    assert machine.play("mail", "slow")().error_name is None
    assert warnings == [""]


@pytest.mark.parametrize("pattern", ["wrong", "trigger:activity"])
def test_a_refused_trigger_is_an_error_and_nothing_else(machine, led, pattern):
    machine.begin()
    machine.play("mail", "solid")()
    machine.run(1)
    files = machine.files()
    machine.take_signals()
    refused, overtaking = machine.play("mail", pattern), machine.send(*ACT, "Unsilence")
    assert (refused().error_name.endswith("InvalidArgs"), overtaking().error_name) == (True, None)
    machine.run(1)
    assert (machine.take_signals(), machine.light("Requests")) == ([], [["mail", "solid", 100]])
    assert (led.doing("brightness"), machine.light("TriggerError")) == (["none", "1"], "")
    assert files.items() <= machine.files().items()


def test_a_callers_later_calls_keep_their_order_behind_a_trigger(machine, led):
    machine.begin()
    replies = (
        machine.play("t", "slow"),
        machine.send(*ACT, "Stop", "s", "t"),
        machine.play("u", "slow"),
    )
    assert [reply().error_name for reply in replies] == [None] * 3
    assert (machine.light("Requests"), led.trigger) == ([["u", "slow", 100]], "timer")


def test_two_callers_triggers_are_both_tried(machine, led):
    machine.begin()
    first = machine.play("t", "wrong")
    second = machine.send(*ACT, "Play", "ssa{sv}", "u", "once", {}, sender=":1.9")
    assert [bool(reply().error_name) for reply in (first, second)] == [True, False]
    assert (machine.light("Active"), led.shots) == ("u", [1])


def test_an_led_that_is_stuck_holds_its_callers_later_calls_up_only_briefly(
    machine, led, monkeypatch
):
    machine.begin()
    monkeypatch.setattr(machine.service.engine.drivers["act"].port, "serve", lambda: float("inf"))
    machine.play("t", "slow")
    later = machine.send("", "org.freedesktop.DBus.Peer", "Ping")
    machine.run(3)
    assert later().error_name is None


def test_a_change_takes_an_led_that_ledd_had_given_up(machine, led):
    machine.facts["Hot"] = False
    machine.begin("start: {brightness: 1}", f"hot: {{{HOT}, pattern: off}}")
    for _ in range(4):
        led.write("trigger", "mmc0")
        machine.run(0.6)
    assert (led.trigger, machine.light("Shown")) == ("mmc0", "#000000")
    assert "another program" in machine.light("Warning")
    machine.set_fact("Hot", True)
    machine.run(0.1)
    assert (led.doing("brightness"), machine.light("Warning")) == (["none", "0"], "")


@pytest.mark.parametrize("pattern", ["solid", "blink"])
def test_another_programs_trigger_is_the_one_that_comes_back(machine, led, pattern):
    machine.begin()
    machine.play("t", pattern, period_ms=200)()
    led.set_trigger("timer", delay_on=77)
    machine.run(1)
    assert (led.trigger, machine.light("Warning")) == ("none", "")
    machine.call(*ACT, "StopAll")
    assert led.doing("delay_on") == ["timer", "77"]


@pytest.mark.parametrize("pattern", ["wrong", "'trigger:activity'"])
def test_a_refusal_is_not_tried_again_for_nothing(machine, led, pattern):
    board = "start: {brightness: 1}", f"x: {{when: always, pattern: {pattern}}}"
    machine.begin(*board)
    machine.run(1)
    led.writes.clear()
    machine.take_signals()
    machine.send_uevent("add", "1-1", "usb")
    machine.reload(*board)
    machine.run(1)
    assert (led.writes, machine.take_signals(), led.level) == ([], [], 1)


def test_a_missing_trigger_runs_once_its_module_is_loaded(machine, led):
    machine.begin("start: {pattern: 'trigger:activity'}")
    led.triggers["activity"] = {"invert": 0}
    led.list_triggers()
    machine.send_uevent("add", "ledtrig_activity", "module")
    machine.run(1)
    assert (led.trigger, machine.light("TriggerError")) == ("activity", "")


def test_a_refused_setting_is_tried_on_an_led_that_is_plugged_in_anew(machine, led):
    machine.begin("start: {pattern: wrong}")
    machine.sysfs.remove(led)
    (led := machine.sysfs.add("ACT")).triggers["timer"] = TRIGGERS["timer"] | {"invert": 0}
    machine.run(1)
    assert led.doing("invert") == ["timer", "1"]


@pytest.mark.parametrize("board", ["lihgts: {}", "", "lights: {act: {multicolor: ACT}}"])
def test_after_a_crash_an_led_comes_back_whatever_the_next_board_is(machine, led, board):
    machine.begin("offload: true, start: {pattern: blink}")
    assert led.trigger == "pattern"
    machine.kill()
    machine.board_path.write_text(board)
    failure = machine.start()
    assert isinstance(failure, ConfigError) if "lihgts" in board else not machine.run(0.1)
    assert (led.trigger, [*machine.sysfs.runtime_dir.glob("*/*")]) == ("heartbeat", [])


def test_only_the_light_that_blinks_is_moving_and_none_with_the_dimmer_at_0(machine):
    machine.board_path.write_text("""
drivers: {cat: {chip: cat3626, bus: 1}}
lights:
  steady: {driver: cat, channels: A1, start: {brightness: 1}}
  blinks: {driver: cat, channels: B1, start: {pattern: blink}}
""")
    machine.start()
    assert [machine.light("Moving", name) for name in ("steady", "blinks")] == [False, True]
    machine.call("", PROPERTIES, "Set", "ssv", "org.ledd1.Manager", "Dimmer", Variant("d", 0))
    assert not machine.light("Moving", "blinks")


@pytest.mark.parametrize(
    ("call", "trigger"),
    [
        ((*ACT, "Play", "ssa{sv}", "t", "blink", {}), "pattern"),
        ((*ACT, "Play", "ssa{sv}", "t", "blink", {"bound": Variant("b", True)}), "heartbeat"),
        (("state/busy", "State", "Switch", "bsu", True, "", 0), "pattern"),
        (("state/busy", "State", "Hold", "b", True), "heartbeat"),
    ],
)
def test_what_is_bound_to_a_caller_does_not_continue(machine, led, call, trigger):
    machine.begin("exit: continue", "busy: {pattern: blink}")
    assert machine.call(*call) == ""
    machine.stop()
    assert led.trigger == trigger


def test_a_state_says_what_covers_it(machine, led):
    machine.begin(states="low: {when: always, priority: 1}, high: {priority: 2}")
    assert machine.objects("State")["low"]["Unseen"] == ""
    machine.call("state/high", "State", "Switch", "bsu", True, "", 0)
    unseen = [state["Unseen"] for state in machine.objects("State").values()]
    assert unseen == ["the request 'state:high' covers it on act", ""]


@pytest.mark.parametrize(("is_rollback", "trigger"), [(False, "timer"), (True, "heartbeat")])
def test_no_trigger_is_left_to_a_release_that_knows_none(
    machine, led, monkeypatch, is_rollback, trigger
):
    (mark := machine.folder / "led_triggers.py").touch()
    monkeypatch.setattr(led_triggers, "__file__", str(mark))
    machine.begin("start: {pattern: slow}, exit: continue")
    if is_rollback:
        mark.unlink()
    machine.stop()
    assert led.trigger == trigger


def test_a_light_that_a_reload_adds_in_suspend_waits_for_the_resume(machine, led):
    machine.begin()
    machine.prepare_for_sleep(True)
    machine.reload(more="line: {gpio: L, start: {brightness: 1}}")
    assert machine.light("Shown", "line") == "#000000"
    machine.prepare_for_sleep(False)
    assert machine.light("Shown", "line") == "#ffffff"


def test_a_colour_taken_from_the_kernel_reaches_the_boards_looks_as_after_a_restart(machine):
    for name, trigger in (("ACT", "none"), ("r", "default-on"), ("g", "none")):
        machine.sysfs.add(name, trigger)
    machine.begin(states="x: {target: duo}", more="duo: {led: {red: r, green: g}}")
    assert machine.call("state/x", "State", "Switch", "bsu", True, "", 0) == ""
    assert machine.call("light/duo", "Control", "Set", "sd", "", 1.0) == ""
    assert (machine.light("Active", "duo"), machine.light("Shown", "duo")) == ("state:x", "#ff0000")


def test_a_state_announces_that_its_leds_warning_is_over(machine, led):
    machine.board_path.write_text(
        "lights: {act: {led: ACT}}\nstates: {x: {when: always, pattern: port}}\n"
        "patterns: {port: {trigger: netdev, settings: {device_name: eth7, link: 1}}}"
    )
    assert machine.start() is None
    machine.run(0.1)
    assert "eth7" in machine.objects("State")["x"]["Reason"]
    machine.take_signals()
    machine.sysfs.set_interface("eth7")
    machine.send_uevent("add", "eth7", "net")
    machine.run(3)
    changes = [body[1] for path, _, body in machine.take_signals() if path.endswith("state/x")]
    assert [change["Reason"].value for change in changes] == ["always"]


def test_a_bound_request_leaves_the_led_with_its_caller(machine, led):
    machine.begin()
    machine.play("t", "solid", bound=True)()
    assert led.trigger == "none"
    machine._loop.call_soon(machine.service.engine.drop_owner, CALLER)
    machine.run(0.1)
    assert led.trigger == "heartbeat"


def test_a_state_announces_that_the_dimmer_hides_it(machine, led):
    machine.begin(states="x: {when: always}")
    machine.take_signals()
    level = Variant("d", 0)
    assert machine.call("", PROPERTIES, "Set", "ssv", "org.ledd1.Manager", "Dimmer", level) == ""
    machine.run(0.1)
    changes = [body[1] for path, _, body in machine.take_signals() if path.endswith("state/x")]
    assert [x["Reason"].value for x in changes] == ["always; unseen, since the dimmer is at 0"]


def test_a_state_announces_that_another_dims_it_to_0(machine, led):
    machine.begin(states="x: {when: always}, night: {value: {}, dimmer: [0, 1], priority: 150}")

    def reasons_after(value):
        machine.take_signals()
        assert machine.call("state/night", "org.ledd1.State", "SetValue", "du", value, 0) == ""
        machine.run(0.1)
        changes = [body[1] for path, _, body in machine.take_signals() if path.endswith("state/x")]
        return [x["Reason"].value for x in changes]

    assert reasons_after(50) == []
    assert reasons_after(0) == ["always; on act, state:night dims it to 0"]
    assert reasons_after(50) == ["always"]
