"""Each recipe, as it stands on the page."""

import asyncio
import json
import os
import re
import shlex
import sys
import time

import pytest

from ledd.board.triggers import modules_needed
from ledd.cli.parser import parse
from ledd.discover import board_text

from .boards import board
from .fake_services import ModemManager
from .live import LEDD, PROJECT, Daemon, Process, get, ledd, need, run, until

_SECTIONS = (PROJECT / "docs/recipes.md").read_text().split("\n## ")[1:]
RECIPES = {text.partition("\n")[0]: text for text in _SECTIONS}


def blocks(title, language):
    return re.findall(rf"^```{language}\n(.*?)^```", RECIPES[title], re.M | re.S)


@pytest.fixture
def cook(bus, tmp_path, monkeypatch):
    """Runs a recipe's board, with the private bus in place of the system's."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(PROJECT))
    program(tmp_path / "ledd", f'exec {shlex.join(LEDD)} "$@"')

    def start(title, *replaced):
        text = blocks(title, "yaml")[0]
        return Daemon(tmp_path, text.replace(*replaced) if replaced else text)

    return start


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def shell(script):
    result = run("sh", "-ec", script)
    assert (result.returncode, result.stderr) == (0, ""), script
    return result.stdout


def states_on():
    return [s["name"] for s in json.loads(ledd("state", "--json").stdout)["states"] if s["active"]]


@pytest.mark.parametrize("title", RECIPES)
def test_its_board_raises_no_warning(title):
    (text,) = blocks(title, "yaml")
    assert board(text).warnings == ()


def start_command(title, tmp_path):
    """That of the recipe's service, once systemd has found no fault with its units."""
    need("systemd-analyze")
    units = [tmp_path / re.match(r"# .*/(.*)", text)[1] for text in blocks(title, "ini")]
    for unit, text in zip(units, blocks(title, "ini"), strict=True):
        unit.write_text(text)
    complaints = run("systemd-analyze", "verify", *units).stderr.splitlines()
    assert [x for x in complaints if units[0].stem in x and "not executable" not in x] == []
    return re.search("ExecStart=-(.*)", units[0].read_text())[1].replace("$$", "$")


def shown(*lights):
    return [get(f"/light/{light}", "Shown") for light in lights]


def test_health(cook, tmp_path):
    with cook(title := "Show my application's health"):
        shell(start_command(title, tmp_path))
        assert get("/state/healthy", "Reason") == "switched on for 1 min"


@pytest.mark.parametrize(("hour", "on"), [(2, ["night"]), (14, [])])
def test_night_mode(cook, monkeypatch, hour, on):
    monkeypatch.setenv("TZ", f"LOCAL{(time.gmtime().tm_hour - hour) % 24}")
    with cook("Night mode"):
        assert states_on() == on


@pytest.mark.parametrize(("hour", "color"), [(21, "#003200"), (14, "#00ff00")])
def test_dim_in_the_evening(cook, monkeypatch, hour, color):
    monkeypatch.setenv("TZ", f"LOCAL{(time.gmtime().tm_hour - hour) % 24}")
    with cook("Dim in the evening"):
        until(lambda: "waiting" not in ledd("state").stdout)
        assert shown("status") == [color]


@pytest.mark.parametrize(("lux", "dimmer"), [("0.000000", 0.15), ("100.0", 0.575), ("9000", 1)])
def test_dim_by_a_light_sensor(cook, tmp_path, lux, dimmer):
    (tmp_path / "in_illuminance_input").write_text(f"{lux}\n")
    with cook("Dim by a light sensor", "/sys/bus/iio/devices/iio:device0", str(tmp_path)):
        until(lambda: "waiting" not in ledd("state").stdout)
        assert get("/light/status", "Dimmer") == pytest.approx(dimmer)


async def test_a_modems_signal_bars(cook):
    async def until_shown(*colors):
        await asyncio.to_thread(until, lambda: shown("low", "mid", "high") == [*colors])

    with cook("A modem's signal bars"):
        async with ModemManager() as manager:
            manager.add(0, 100)
            await until_shown("#ffffff", "#ffffff", "#ffffff")
            manager.remove(0)
            await until_shown("#000000", "#000000", "#000000")
            manager.add(1, 100)
            manager.quality(1, 50)
            await until_shown("#ffffff", "#777777", "#000000")


@pytest.mark.parametrize(
    ("celsius", "color", "on"),
    [(25, "#00ff00", ["heat"]), (60, "#ffff00", ["heat"]), (81, None, ["heat", "too-hot"])],
)
def test_a_colour_by_temperature(cook, tmp_path, celsius, color, on):
    (tmp_path / "temp").write_text(f"{celsius}000\n")
    with cook("A colour by temperature", "/sys/class/thermal/thermal_zone0", str(tmp_path)):
        until(lambda: "waiting" not in ledd("state").stdout)
        assert states_on() == on
        assert not color or shown("status") == [color]


def test_a_number_from_any_command(cook, tmp_path):
    program(tmp_path / "df", r"printf 'Use%%\n 75%%\n'")
    with cook(title := "A number from any command"):
        shell(start_command(title, tmp_path))
        assert get("/state/disk", "Reason") == "switched on for 3 min"
        assert (get("/state/disk", "Value"), shown("status")) == (75, ["#ffff00"])


def test_night_mode_spares_all_but_the_status_light_of_a_discovered_board(sysfs):
    for led in ("green:status", "lcd-backlight", "green:power", "green:wan"):
        sysfs.add(led)
    states = "".join(blocks("Night mode", "yaml")[0].partition("states:")[1:])
    found = board(board_text() + states)
    assert (len(found.lights), (*found.states["night"].looks,), found.warnings) == (
        4,
        ("status",),
        (),
    )


@pytest.mark.parametrize(
    ("title", "module"),
    [("Traffic on a port LED", "ledtrig-netdev"), ("Safe to unplug", "ledtrig-pattern")],
)
def test_a_module_needs_no_step_of_its_own(title, module):
    assert blocks(title, "sh") == []
    assert modules_needed(board(blocks(title, "yaml")[0])) == [module]


def test_an_updater(cook, tmp_path):
    with cook("An updater"):
        for status, after in ((1, ["update-failed"]), (0, [])):
            program(tmp_path / "swupdate", f"ledd state updating; exit {status}")
            assert re.search("updating +on", shell(blocks("An updater", "sh")[0]))
            assert states_on() == after


def test_a_voice_assistant(cook):
    with cook(title := "A voice assistant's ring", "for: 2s", "for: 1h") as daemon:
        *modes, volume = blocks(title, "sh")[0].splitlines()
        for line in modes:
            shell(line)
            assert states_on() == [line.split()[2]]
            assert len(set(get("/light/ring", "Pixels"))) > 1 or "thinking" not in line
        shell(volume)
        assert [pixel != "#000000" for pixel in get("/light/ring", "Pixels")] == [1] * 6 + [0] * 6
        daemon.board_path.write_text(blocks(title, "yaml")[0])  # with its own short time
        shell(f"ledd reload; {volume}")
        until(lambda: set(get("/light/ring", "Pixels")) == {"#000000"})


def test_a_progress_bar(cook, tmp_path):
    (tmp_path / "work").mkdir()
    for name in "ab":
        (tmp_path / f"work/{name}.log").touch()
    program(tmp_path / "gzip", "ledd list | grep -F [")
    with cook(title := "A progress bar"):
        assert shell("cd work\n" + blocks(title, "sh")[0]).split()[1::2] == [
            "[........]",
            "[####....]",
        ]
        assert get("/light/row", "Pixels") == ["#00ff00"] * 8


@pytest.mark.parametrize(
    ("status", "capacity", "shown"),
    [("Charging", 9, "state:charging"), ("Discharging", 14, "state:battery-low"), ("Full", 99, "")],
)
def test_a_battery(cook, tmp_path, status, capacity, shown):
    (tmp_path / "status").write_text(f"{status}\n")
    (tmp_path / "capacity").write_text(f"{capacity}\n")
    with cook("A battery without UPower", "/sys/class/power_supply/BAT0", str(tmp_path)):
        until(lambda: "waiting" not in ledd("state").stdout)
        assert get("/light/status", "Active") == shown


def test_brightness_keys(cook):
    up, down, toggle = re.findall(" exec (.*)", blocks("Brightness keys", "text")[0])
    with cook("Brightness keys"):
        for command, brightness in ((up, 0.1), (up, 0.2), (down, 0.1), (toggle, 0), (toggle, 0.1)):
            shell(command)
            assert get("/light/keys", "Brightness") == pytest.approx(brightness)


def test_a_notification_hook(cook):
    with cook(title := "A notification hook"):
        shell(blocks(title, "sh")[0])
        assert get("/light/status", "Requests") == [["mail", "breathe", 100]]
        shell(re.search("`(ledd stop.*?)`", RECIPES[title])[1])
        assert get("/light/status", "Requests") == []


def test_from_python(cook, tmp_path):
    with cook(title := "From Python, with dbus-next") as daemon:
        with Process(tmp_path / "log", sys.executable, "-c", blocks(title, "python")[0]) as app:
            assert (app.process.wait(), app.log) == (0, "")
        daemon.until_logged("state busy: on (held by the bus client")
        daemon.until_logged("state busy: off (no longer held)")


def test_from_c(cook, tmp_path):
    need("cc", "pkg-config")
    if run("pkg-config", "libsystemd").returncode:
        need("libsystemd-dev")
    with cook(title := "From C, with sd-bus"):
        (tmp_path / "blink.c").write_text(blocks(title, "c")[0])
        shell(re.search("`(cc .*?)`", RECIPES[title])[1] + " -Wall && ./a.out")
        assert get("/light/status", "Requests") == [["my-app", "blink", 100]]


def test_without_systemd(cook, tmp_path):
    with cook(title := "Without systemd"):
        assert get("/light/status", "Active") == "state:alive"
        shell(blocks(title, "sh")[0])
    assert (tmp_path / "rootfs/usr/share/dbus-1/system.d/org.ledd1.conf").exists()
    assert parse(blocks(title, "text")[0].split()[1:]).handler == "run:run"
