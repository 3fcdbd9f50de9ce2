"""Strips and their lights in a board file, and what `ledd check` says of them."""

import json

import pytest

from ledd.cli import main
from ledd.errors import ConfigError
from ledd.hardware import core_clock, nodes

from ..boards import board, one_chip

STRIP = "chip: ws2812, spi: spidev0.0, pixels: 13"


@pytest.mark.parametrize(
    ("written", "pixels"),
    [
        ("", [*range(13)]),
        ("pixels: 0", [0]),
        ("pixels: 3-1", [3, 2, 1]),
        ("pixels: [4-6, 1, 12 - 11]", [4, 5, 6, 1, 12, 11]),
        ("pixels: '0, 2..3, 5 to 6, 8\u20139'", [0, 2, 3, 5, 6, 8, 9]),
    ],
)
def test_a_lights_pixels(written, pixels):
    assert board(one_chip(STRIP, a=written)).lights["a"].wiring.pixels == tuple(pixels)


@pytest.mark.parametrize("spi", ["spidev1.0", "/dev/spidev1.0", "SPI1.0", "1.0", "/dev//spidev1.0"])
def test_the_spellings_of_a_node(spi):
    found = board(one_chip(f"chip: SK9822, spi: {spi}, pixels: 1", a=""))
    assert str(found.drivers["chip"].connection) == "/dev/spidev1.0"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (one_chip("chip: ws2812, pixels: 3", a=""), "spi: missing; add it, as in 'spi: spidev0.0'"),
        (one_chip("chip: ws2812, spi: 0.0", a="pixels: 5"), "as in 'pixels: 12'"),
        (one_chip("chip: ws2812, spi: 0, pixels: 3", a=""), "bus and chip select"),
        (one_chip("chip: ws2812, spi: 0.0, pixels: 301", a=""), "1 to 300 pixels"),
        (one_chip("chip: ws2812, spi: 0.0, pixels: 0", a=""), "1 to 300 pixels"),
        (one_chip("chip: ws2813, spi: 0.0, pixels: 3", a=""), "did you mean 'ws2812'?"),
        (one_chip("chip: NeoPixel, spi: 0.0, pixels: 3", a=""), "write ws2812"),
        (one_chip(f"{STRIP}, gpio: 18", a=""), "a strip is on the MOSI pin"),
        (one_chip(f"{STRIP}, order: rgg", a=""), "r, g and b once each"),
        (one_chip("chip: apa102, spi: 0.0, pixels: 3, order: bgrw", a=""), "no white LED"),
        (one_chip(f"{STRIP}, max_total_current: 2", a=""), "below 3.06 mA"),
        (one_chip(STRIP, a="pixels: 13"), "pixels 0 to 12; for all of them, leave 'pixels' out"),
        (one_chip(STRIP, a="pixels: 5-99"), "there is no pixel 99"),
        (one_chip(STRIP, a="pixels: -1"), "nor a range"),
        (one_chip(STRIP, a="pixels: []"), "the list is empty"),
        (one_chip(STRIP, a="pixels: [1-3, 3-9]"), "pixel 3 of chip is used twice"),
        (one_chip(STRIP, a="pixels: '1, 1'"), "pixel 1 is named twice"),
        (one_chip(STRIP, a="pixels: 0-8", b="pixels: 4-12"), "also by lights.a.pixels"),
        (one_chip(STRIP, a="pixels: 4", b=""), "takes all of its driver's"),
        (one_chip(STRIP, a="red: 1"), "has 'pixels' instead"),
        (one_chip(STRIP, a="order: rgb"), "belongs to a driver"),
        (one_chip(STRIP, a="max_current: 0.01mA"), "below a pixel's lowest"),
        (one_chip("chip: ncp5623, bus: 1", a="pixels: 1"), "chip is no strip"),
        ("lights: {a: {led: ACT, pixels: 1}}", "for a light on a strip"),
        ("lights: {a: {led: A}}\ngroups: {b: [a], c: [b]}", "groups do not nest"),
        (
            f"drivers: {{a: {{{STRIP}}}, b: {{chip: apa102, spi: spidev0.1, pixels: 1}}}}",
            "SPI bus 0 is used twice",
        ),
    ],
)
def test_each_mistake_is_named_once(text, message):
    with pytest.raises(ConfigError) as caught:
        board(text)
    assert [message in line for line in str(caught.value).splitlines()] == [True]


def test_a_states_shape_counts_the_pixels_of_a_group():
    text = one_chip(STRIP, a="pixels: 0-3", b="pixels: 4-12")
    found = board(f"{text}groups: {{row: [b, a]}}\nstates: {{x: {{target: row, pattern: chase}}}}")
    assert [look.place for look in found.states["x"].looks.values()] == [(0, 13), (9, 13)]


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(nodes, "SYS", str(tmp_path / "sys"))
    monkeypatch.setattr(core_clock, "BOOT", str(tmp_path / "boot"))

    def check(text, *flags, **files):
        for path, contents in {"board.yaml": text, **files}.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(contents)
        assert main(["check", *flags, str(tmp_path / "board.yaml")]) == 0
        return capsys.readouterr()

    return check


def test_check_prints_the_budget_and_how_bright_white_can_be(check):
    text = one_chip(f"{STRIP}, max_total_current: 300mA", a="pixels: 0", b="pixels: [4-12, 3-1]")
    assert check(text).out.splitlines()[:4] == [
        "chip: ws2812, /dev/spidev0.0, 300 mA in all",
        "  13 pixels in the order grb; all in white, they reach a brightness of 68%",
        "  a: pixels 0; full scale 20 mA",
        "  b: pixels 4-12, 3-1; full scale 20 mA",
    ]
    report = json.loads(check(one_chip(STRIP, a="pixels: 2-0"), "--json").out)
    assert (report["drivers"][0]["white_brightness"], report["lights"][0]["pixels"]) == (
        1,
        [2, 1, 0],
    )


@pytest.mark.parametrize(("bufsiz", "is_warned"), [(None, True), ("4096", True), ("8192", False)])
def test_check_warns_of_a_frame_above_bufsiz(check, bufsiz, is_warned):
    text = one_chip("chip: sk6812, spi: spidev0.0, pixels: 300, order: grbw", a="")
    files = {"sys/module/spidev/parameters/bufsiz": bufsiz} if bufsiz else {}
    assert ("add spidev.bufsiz=8192" in check(text, **files).err) == is_warned


@pytest.mark.parametrize(
    ("model", "config", "fix"),
    [
        ("3 Model B Rev 1.2", "dtparam=spi=on", "core_freq=250 to"),
        ("3 Model B Rev 1.2", "core_freq=250", ""),
        ("3 Model B Rev 1.2", "core_freq=250\ncore_freq_min=200", "250 and core_freq_min=250"),
        ("3 Model B Plus Rev 1.3", "enable_uart=1\ndtoverlay=disable-bt", "core_freq=250 to"),
        ("3 Model B Rev 1.2", "gpu_freq=250", ""),
        ("3 Model B Rev 1.2", "core_freq_min=400", ""),
        ("2 Model B Rev 1.1", "", ""),
        ("2 Model B Rev 1.1", "core_freq=500", "core_freq=250 to"),
        ("Zero 2 W Rev 1.0", "#core_freq=250\n[pi4]\ncore_freq=250", "core_freq=250 to"),
        ("4 Model B Rev 1.4", "core_freq=500\nenable_uart=1", "500 and core_freq_min=500"),
        ("4 Model B Rev 1.4", "[pi3]\nx=1\n[pi4]\ncore_freq=500\r\ncore_freq_min=500", ""),
        ("4 Model B Rev 1.4", "include more.txt", ""),
        ("5 Model B Rev 1.0", "", ""),
        ("4 Model B Rev 1.4", None, ""),
    ],
)
def test_check_warns_of_a_pis_core_clock(check, model, config, fix):
    files = {"sys/firmware/devicetree/base/model": f"Raspberry Pi {model}\0"}
    if config is not None:
        files |= {"boot/firmware/config.txt": config, "boot/firmware/more.txt": "force_turbo=1"}
    warning = check(one_chip(STRIP, a=""), **files).err
    assert (fix in warning, bool(warning)) == (True, bool(fix))
    assert check(one_chip("chip: apa102, spi: spidev0.0, pixels: 1", a="")).err == ""
