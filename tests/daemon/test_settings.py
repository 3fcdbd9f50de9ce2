"""Saved state, on the virtual clock."""

import errno
import json
import os
import random

import pytest

from ledd.daemon.settings import DELAY_S, SPARE_SAVES, Settings, SettingsSaver, load_settings
from ledd.light.base import SavedBase
from ledd.sim.clock import VirtualQueue

from ..boards import ncp5623

FORMAT_1 = '{"version": 1, "dimmer": 0.5, "lights": {"led": {"color": "#ff8000", "brightness": 1}}}'


def saving(folder):
    bench = ncp5623()
    saver = SettingsSaver(
        bench.engine, str(folder), load_settings(str(folder)), VirtualQueue(bench.clock)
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
    assert load_settings(str(tmp_path)) == Settings(0.5, {"led": SavedBase("#ff8000", 1)})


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


@pytest.mark.parametrize("pace_s", [0.1, 1.4, 1.6, 2, 10, 45])
@pytest.mark.slow
def test_an_endless_stream_at_any_pace_is_saved_once_a_minute(tmp_path, saves, pace_s):
    bench, rng = saving(tmp_path), random.Random(1)
    for _ in range(round(1200 / pace_s)):
        bench.fade("led", "", brightness := rng.random(), 0)
        bench.run(pace_s)
    assert 19 <= len(saves) <= 20 + SPARE_SAVES
    bench.run(1.8 if pace_s < DELAY_S else 60)
    assert load_settings(str(tmp_path)).lights["led"].brightness == brightness


def test_a_single_change_beside_a_fast_stream_is_saved_within_2_s(tmp_path):
    bench = saving(tmp_path)
    for number in range(1000):
        bench.fade("led", "", number / 1000, 0)
        if number == 980:
            bench.engine.set_dimmer(0.5)
        bench.run(0.1)
    assert load_settings(str(tmp_path)).dimmer == 0.5


def test_the_last_brightness_is_saved_for_on(tmp_path):
    bench = saving(tmp_path)
    bench.set("led", "red", 0.3)
    bench.engine.off(bench.lights("led"))
    bench.run(2)
    assert load_settings(str(tmp_path)).lights["led"] == SavedBase("#ff0000", 0, 0.3)


def test_a_light_that_left_the_board_keeps_its_entry(tmp_path):
    (tmp_path / "state.json").write_text(FORMAT_1.replace('"led"', '"gone"'))
    bench = saving(tmp_path)
    bench.set("led", "red", 1)
    bench.run(2)
    assert load_settings(str(tmp_path)).lights.keys() == {"gone", "led"}


@pytest.mark.parametrize(
    "text",
    [
        *("", "\0" * 99, "[]", "[" * 100_000, FORMAT_1[:40]),
        FORMAT_1.replace('"version": 1', '"version": 2'),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_set_aside(tmp_path, text, caplog):
    (tmp_path / "state.json.damaged").write_text("earlier")
    (tmp_path / "state.json").write_text(text)
    assert load_settings(str(tmp_path)) == Settings(1, {})
    assert {path.read_text() for path in tmp_path.iterdir()} == {"earlier", text}
    assert "set aside as" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "key", "kept"),
    [
        ("0.5", "NaN", "dimmer", Settings(1, {"led": SavedBase("#ff8000", 1)})),
        ("0.5", '"x"', "dimmer", Settings(1, {"led": SavedBase("#ff8000", 1)})),
        ('"#ff8000"', "7", "lights.led.color", Settings(0.5, {"led": SavedBase("#ffffff", 1)})),
        (": 1}", ": 7}", "lights.led.brightness", Settings(0.5, {"led": SavedBase("#ff8000", 0)})),
        (
            ": 1}",
            ': 1, "released": 3}',
            "led.released",
            Settings(0.5, {"led": SavedBase("#ff8000", 1)}),
        ),
        ('"lights": {', '"lights": [], "x": {', "lights", Settings(0.5, {})),
    ],
)
def test_one_bad_value_is_named_and_the_rest_kept(tmp_path, caplog, old, new, key, kept):
    (tmp_path / "state.json").write_text(FORMAT_1.replace(old, new))
    assert load_settings(str(tmp_path)) == kept
    assert f"{key}; the rest is kept" in caplog.text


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
    assert load_settings(str(tmp_path)).lights["led"].color == "#ff0000"
