"""What no LED shows at once: the order of a start, what is left behind, and work that is spared."""

import asyncio
import gc
import logging
import os
import sys

import pytest

import ledd.engine
from ledd.bus.wire import Variant
from ledd.daemon import exports, service
from ledd.engine import offload
from ledd.errors import HardwareError
from ledd.hardware.sender import Sender

from .machine import Wire
from .test_history_cases import ACT, HOT, led, machine

__all__ = ["led", "machine"]


def count_calls(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


def test_a_reload_in_mid_start_touches_nothing_before_the_bus_name_is_known_to_be_free(
    machine, led, monkeypatch
):
    claim, writes, results = service.Service._claim, [], []

    async def slow_claim(self, stack):
        self.reload(results.append)
        await asyncio.sleep(1)
        writes.extend(led.writes)
        return await claim(self, stack)

    monkeypatch.setattr(service.Service, "_claim", slow_claim)
    machine.begin("start: {brightness: 1}")
    assert (writes, results, led.shows()) == ([], [None], 1)


def test_a_service_that_hangs_keeps_the_lights_waiting_for_a_second(machine, led, monkeypatch):
    answer, began_s = Wire._answer, machine.now_s
    monkeypatch.setattr(Wire, "_answer", lambda s, call: call.member == "Get" or answer(s, call))
    machine.begin("start: {brightness: 1}", f"hot: {{{HOT}, pattern: off}}")
    assert (round(machine.now_s - began_s), led.shows()) == (1, 1)


def test_a_light_that_a_reload_removes_keeps_its_last_base_state(machine, led):
    machine.begin(more=(line := "rgb: {gpio: {red: R, green: G, blue: B}}"))
    machine.call("light/rgb", "Control", "Set", "sd", "blue", 1.0)
    machine.reload()
    machine.reload(more=line)
    assert machine.light("Shown", "rgb") == "#0000ff"


def test_a_stop_needs_no_file_that_an_upgrade_has_replaced(machine, led, monkeypatch):
    monkeypatch.delitem(sys.modules, offload.__name__)
    monkeypatch.delattr(ledd.engine, "offload")
    machine.begin("start: {pattern: blink}, exit: continue")
    monkeypatch.setattr(ledd.engine, "__path__", [])
    machine.stop()
    assert led.trigger == "pattern"


def test_reloads_leave_no_task_and_a_stop_leaves_no_descriptor(machine, led):
    before = set(os.listdir("/proc/self/fd"))
    machine.begin(more="line: {gpio: L}")
    tasks = set(machine.service._tasks)
    for _ in range(3):
        machine.reload(more="line: {gpio: L}")
    machine.run(0.1)
    assert machine.service._tasks == tasks
    machine.stop()
    assert set(os.listdir("/proc/self/fd")) <= before


def test_the_record_of_a_trigger_goes_once_another_program_has_replaced_it(machine, led):
    machine.begin("start: {pattern: slow}, exit: continue")
    machine.stop()
    for saved in machine.sysfs.runtime_dir.glob("borrowed/*"):  # as release 1.1.0 leaves it
        saved.unlink()
    assert [*machine.sysfs.runtime_dir.glob("triggers/*")]
    led.write("trigger", "mmc0")
    machine.begin()
    assert [*machine.sysfs.runtime_dir.glob("*/*")] == []


def test_an_entry_in_the_led_class_is_tried_once_per_delay_however_many_reloads_come(
    machine, led, monkeypatch
):
    tries_s = []

    def refuse(_name):
        tries_s.append(machine.now_s)
        raise HardwareError("no permission yet", transient=True)

    monkeypatch.setattr(exports, "UserLed", refuse)
    machine.begin(more=(line := "line: {gpio: L, sysfs: 'ledd::line'}"))
    machine.reload(more=line)
    machine.run(20)
    assert [round(time_s - tries_s[1], 1) for time_s in tries_s[1:]] == [0, 0.5, 2.5, 10.5]


def test_a_pattern_that_the_kernel_cannot_play_is_looked_at_once(machine, monkeypatch):
    machine.sysfs.add("ACT", top=255)
    machine.begin("offload: true")
    looks = count_calls(monkeypatch, offload, "offloaded")
    machine.play("t", "blink", repeat=5)()
    machine.run(4)
    assert len(looks) == 1


def test_the_frames_of_a_fade_take_the_short_way(machine, monkeypatch):
    led = machine.sysfs.add("ACT", top=255)
    machine.begin("start: {brightness: 0}")
    turns = count_calls(monkeypatch, Sender, "send")
    machine.send(*ACT, "Play", "ssa{sv}", "t", "breathe", {"period_ms": Variant("u", 4000)})()
    machine.run(4)
    assert len(led.writes) > 10 * len(turns) > 0


@pytest.mark.slow
def test_a_stream_of_values_leaves_no_file_no_log_line_and_no_object(machine, caplog):
    led, machine.facts["Level"] = machine.sysfs.add("ACT", top=255), 0.0
    source = "service: org.example, path: /, interface: org.example, property: Level"
    given = "given: {value: {}, pattern: breathe, brightness: [0.1, 1], for: 1h}"
    read = f"read: {{when: always, value: {{{source}}}, dimmer: [0.5, 1], priority: 200}}"
    machine.begin(states=f"{given}, {read}")

    def stream(count):
        for number in range(count):
            machine.set_fact("Level", number * 100 / count)
            assert machine.call("state/given", "State", "SetValue", "du", number / 9, 9000) == ""
            machine.run(0.01)
        machine.take_signals()
        led.writes.clear()
        gc.collect()
        return len(gc.get_objects())

    before = stream(500)
    caplog.set_level(logging.INFO)
    assert stream(1000) - before < 300  # the loop sweeps its cancelled timers only now and then
    assert (caplog.messages, [*(machine.folder / "state").iterdir()]) == ([], [])


def test_slow_hardware_shows_the_newest_value(machine):
    led = machine.sysfs.add("ACT", top=255)
    machine.begin(states="given: {value: {}, pattern: bar}")
    replies = [machine.send("state/given", "State", "SetValue", "du", n, 0) for n in range(101)]
    assert [reply().error_name for reply in replies] == [None] * 101
    assert (led.shows(), len(led.writes) < 5) == (255, True)


def test_a_value_that_stays_missing_sends_no_signal(machine, led):
    machine.begin(states="a: {value: {}}, b: {}")
    machine.take_signals()
    assert machine.call("state/b", "State", "Switch", "bsu", True, "", 0) == ""
    machine.reload(states="a: {value: {}}, b: {}")
    assert [
        name for *_, body in machine.take_signals() for name in body[1] if name == "Value"
    ] == []
