"""The shipped status lights, with their optional parts, when things go wrong."""

import re

import pytest

from ledd.conditions.model import TimeOfDay
from ledd.conditions.readings import ABSENT, known
from ledd.states.core import States

from ..boards import Bench
from ..live import PROJECT


class Example(Bench):
    def __init__(self, name):
        text = (PROJECT / f"config/{name}.yaml").read_text()
        super().__init__(re.sub(r"(?m)^  # ([\w-]+:( {|$)|  )", r"  \1", text))
        self.values = {"SystemState": "running", "NFailedUnits": 0, "ActiveState": "active"}
        self.sources = []
        self.states = States(self.engine, self._new_watcher)
        self.states.load(self.engine.board.states)

    def _new_watcher(self, _kind, on_readings):
        self._on_readings = on_readings
        return self

    def follow(self, sources):
        self.sources += sources

    def read(self, source):
        value = self.values.get("night" if isinstance(source, TimeOfDay) else source.name)
        return ABSENT if value is None else known(value, "s" if isinstance(value, str) else "u")

    def after(self, duration_s, **values):
        self.values |= values
        self._on_readings(self.sources)
        self.run(duration_s)
        return self.engine.lights["status"].arbiter.ranked()[0].tag.removeprefix("state:")


@pytest.fixture(params=["status-light", "status-light-single"])
def example(request):
    return Example(request.param)


def test_it_raises_no_warning(example):
    assert (len(example.engine.board.states), example.engine.board.warnings) == (14, ())


def test_a_crash_loop_shows_and_one_restart_does_not(example):
    def cycle():
        return [example.after(3, ActiveState="activating"), example.after(1, ActiveState="active")]

    assert {example.after(30), *cycle(), *(example.after(1) for _ in range(30))} == {"ready"}
    shown = [tag for _ in range(15) for tag in cycle()]
    assert set(shown[12:]) == {"app-down"}
    assert example.after(11) == "ready"


def test_a_fault_shows_in_a_stuck_boot_and_at_night(example):
    assert example.after(1, SystemState="starting") == "boot"
    assert example.after(1, NFailedUnits=1) == "fault"
    assert example.after(1, SystemState="degraded", night=True) == "fault"
    assert example.after(1, SystemState="running", NFailedUnits=0) == "night"
    assert example.emission("status") == (0, 0, 0)
