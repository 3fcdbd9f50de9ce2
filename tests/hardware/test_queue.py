"""The queues: order, fairness, and a saturated bus."""

import math
import threading
from itertools import groupby

from ledd.engine.player import Plan
from ledd.hardware.queue import ThreadQueue

from ..boards import RGB, Bench, ncp5623
from ..live import TIMEOUT_S


def behind_a_mux(count, **options):
    bus = "{{parent: 1, mux: 0x70, channel: {}}}"
    drivers = ", ".join(f"d{n}: {{chip: ncp5623, bus: {bus.format(n)}}}" for n in range(count))
    lights = ", ".join(f"l{n}: {{driver: d{n}, {RGB}}}" for n in range(count))
    bench = Bench(f"drivers: {{{drivers}}}\nlights: {{{lights}}}", **options)
    bench.run(1)
    return bench, " ".join(bench.engine.lights)


def test_a_newer_target_replaces_one_not_yet_sent():
    bench = ncp5623()
    for color in ("red", "lime", "orange"):
        bench.fade("led", color, 1, 0)
    assert bench.set("led", "blue", 1) == [0x20, 0x40, 0x60, 0x9F, 0x3E]


def test_chips_take_whole_turns_in_order_however_often_one_asks():
    bench, names = behind_a_mux(3)
    start_s = bench.clock.time()
    bench.fade(names, "red", 1, 0)
    for color in ("lime", "blue"):
        bench.clock.call_soon_threadsafe(lambda color=color: bench.fade("l0", color, 1, 0))
    bench.run()
    writes = sorted(
        (t, n) for n in range(3) for t, _ in bench.model(f"d{n}").traffic if t > start_s
    )
    assert [chip for chip, _ in groupby(n for _, n in writes)] == [0, 1, 2, 0]


def test_a_saturated_bus_drops_frames_and_ends_on_time():
    bench, names = behind_a_mux(60)
    start_s = bench.clock.time()
    bench.fade(names, "white", 1, 0.5)
    bench.run(2)
    one_round_s = 60 * 5 * 0.0002
    for model in map(bench.model, bench.engine.drivers):
        assert model.mean_ma == (30, 30, 30)
        assert model.history[-1].time_s - start_s < 0.5 + 2 * one_round_s
        assert 20 < len(model.traffic) < 70  # alone, it would get over 130
        assert not model.misuse


class Job:
    def __init__(self, name, served, gate):
        self.name, self.served, self.gate = name, served, gate
        self.entered = threading.Event()

    def serve(self):
        self.served.append(self.name)
        self.entered.set()
        self.gate.wait(TIMEOUT_S)
        return math.inf


def test_a_stuck_queue_holds_up_no_other_and_gathers_its_wakes():
    served, stuck_gate, open_gate = [], threading.Event(), threading.Event()
    open_gate.set()
    stuck, free = ThreadQueue(), ThreadQueue()
    first = Job("first", served, stuck_gate)
    second, other, last = (Job(name, served, open_gate) for name in ("second", "other", "last"))
    stuck.wake(first)
    assert first.entered.wait(TIMEOUT_S)
    for job in (second, first, second, first, last):
        stuck.wake(job)
    free.wake(other)
    assert other.entered.wait(TIMEOUT_S)
    stuck_gate.set()
    assert last.entered.wait(TIMEOUT_S)
    assert served == ["first", "other", "second", "first", "last"]


def test_planning_that_cannot_keep_up_drops_frames_and_leaves_room_for_calls(monkeypatch):
    lights = ", ".join(f"l{n}: {{led: l{n}}}" for n in range(40))
    bench, extend, gaps_s, answers = Bench(f"lights: {{{lights}}}"), Plan.extend, [], []
    clock = bench.clock
    monkeypatch.setattr(Plan, "extend", lambda *given: clock.sleep(0.002) or extend(*given))

    def tick(asked_s):
        gaps_s.append(clock.time() - asked_s)
        clock.call_at(at_s := clock.time() + 0.01, lambda: tick(at_s))

    tick(clock.time())
    for n in range(40):
        bench.fade(f"l{n}", "", 1 - n / 100, 3)
    bench.run(1.5)
    assert all(0.05 < bench.emission(f"l{n}")[0] < 0.2 for n in range(40))
    bench.fade("l39", "", 1, 0)
    bench.engine.when_shown(bench.lights("l39"), lambda _: answers.append(bench.emission("l39")))
    bench.run(0.1)
    assert answers == [(1, 1, 1)]
    bench.run(1.9)
    assert max(gaps_s) < 0.06
    assert bench.emission("l0") == (1, 1, 1)


def test_a_pattern_is_planned_once_even_if_planning_cannot_keep_up(monkeypatch):
    lights = ", ".join(f"l{n}: {{led: l{n}}}" for n in range(10))
    bench, extend, planned = Bench(f"lights: {{{lights}}}"), Plan.extend, []

    def slowly(plan, count):
        planned.append(count)
        bench.clock.sleep(0.002 * count)
        extend(plan, count)

    monkeypatch.setattr(Plan, "extend", slowly)
    for n in range(10):
        bench.play(f"l{n}", "t", "breathe", brightness=1 - n / 100)
    bench.run(28)
    planned.clear()
    bench.run(4)
    assert planned == []


def test_a_stream_of_calls_starves_no_alarm():
    queue, turns, ended = ThreadQueue(), [], threading.Event()

    class Fade:
        def serve(self):
            turns.append("fade")
            return -math.inf if turns.count("fade") == 1 else math.inf  # due again at once

    class Calls:
        def serve(self):
            if not turns:
                queue.wake(Fade())
            turns.append("call")
            queue.wake(self) if len(turns) < 20 else ended.set()
            return math.inf

    queue.wake(Calls())
    assert ended.wait(TIMEOUT_S)
    queue.close()
    assert turns[:8].count("fade") == 2
