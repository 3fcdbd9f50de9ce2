"""Saved state, on the virtual clock."""

import errno
import json
import os
import random

import pytest

from ledd.board.model import BaseState
from ledd.daemon.saved import Saved, StateSaver, load_state
from ledd.sim.clock import VirtualQueue

from .boards import ncp5623

FORMAT_1 = '{"version": 1, "dimmer": 0.5, "lights": {"led": {"color": "#ff8000", "brightness": 1}}}'


def saving(folder):
    bench = ncp5623()
    saver = StateSaver(
        bench.engine, str(folder), load_state(str(folder)), VirtualQueue(bench.clock)
    )
    bench.engine.listeners.append(saver)
    return bench


@pytest.fixture
def saves(monkeypatch):
    paths, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda old, new: paths.append(new) or replace(old, new))
    return paths


def test_format_1_opens_whole(tmp_path):
    (tmp_path / "state.json").write_text(FORMAT_1)
    assert load_state(str(tmp_path)) == Saved(0.5, {"led": BaseState("#ff8000", 1)})


def test_a_change_is_saved_within_2_s_and_nothing_else_is(tmp_path, saves):
    bench = saving(tmp_path)
    bench.fade("led", "#ff8000", 1, 60)
    bench.engine.set_dimmer(0.5)
    bench.run(1.9)
    assert json.loads((tmp_path / "state.json").read_text()) == json.loads(FORMAT_1)
    bench.play("led", "t", "blink")
    bench.set("led", "#ff8000", 1)
    bench.run(10)
    assert len(saves) == 1


def test_an_endless_stream_is_saved_once_a_minute_and_when_it_ends(tmp_path, saves):
    bench, rng = saving(tmp_path), random.Random(1)
    for _ in range(6000):
        bench.fade("led", "", brightness := rng.random(), 0)
        bench.run(0.1)
    bench.run(1.8)
    assert 25 <= len(saves) <= 31
    assert load_state(str(tmp_path)).lights["led"].brightness == brightness


def test_a_light_that_left_the_board_keeps_its_entry(tmp_path):
    (tmp_path / "state.json").write_text(FORMAT_1.replace('"led"', '"gone"'))
    bench = saving(tmp_path)
    bench.set("led", "red", 1)
    bench.run(2)
    assert load_state(str(tmp_path)).lights.keys() == {"gone", "led"}


@pytest.mark.parametrize(
    "text",
    [
        *("", "\0" * 99, "[]", "[" * 100_000, FORMAT_1[:40]),
        FORMAT_1.replace("0.5", "NaN"),
        FORMAT_1.replace("0.5", '"x"'),
        FORMAT_1.replace('"#ff8000"', "7"),
        FORMAT_1.replace('"version": 1', '"version": 2'),
    ],
    ids=range(9),
)
def test_a_damaged_file_is_set_aside(tmp_path, text, caplog):
    (tmp_path / "state.json.damaged").write_text("earlier")
    (tmp_path / "state.json").write_text(text)
    assert load_state(str(tmp_path)) == Saved(1, {})
    assert {path.read_text() for path in tmp_path.iterdir()} == {"earlier", text}
    assert "set aside as" in caplog.text


def test_a_full_disk_keeps_the_old_file_and_the_lights_and_warns_once(
    tmp_path, monkeypatch, caplog
):
    def full(fd):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "state.json").write_text(FORMAT_1)
    bench = saving(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for color in ("blue", "red"):
            bench.set("led", color, 1)
            bench.run(2)
    assert bench.chip.mean_ma == (30, 0, 0)
    assert [path.read_text() for path in tmp_path.iterdir()] == [FORMAT_1]
    assert caplog.text.count("No space left") == 1
    bench.set("led", "red", 1)
    bench.run(2)
    assert load_state(str(tmp_path)).lights["led"].color == "#ff0000"
