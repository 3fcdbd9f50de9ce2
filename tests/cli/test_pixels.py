"""A strip through the real daemon and the commands."""

import json
import re
from xml.etree import ElementTree

import pytest

from ledd.cli import terminal as drawing

from ..live import LEDD, Daemon, get, ledd, run, until
from .test_cli import terminal

BOARD = """
drivers:
  strip: {chip: sk6812, spi: spidev0.0, pixels: 5, order: ORDER}
lights:
  logo: {driver: strip, pixels: 0}
  ring: {driver: strip, pixels: 1-4}
groups:
  both: [logo, ring]
"""


@pytest.fixture
def daemon(bus, tmp_path, request):
    order = getattr(request, "param", "grb")
    text = BOARD.replace("sk6812", "apa102") if order == "bgr" else BOARD
    with Daemon(tmp_path, text.replace("ORDER", order)) as running:
        yield running


def test_list_and_watch_draw_the_pixels(daemon):
    assert ledd("play", "both", "bar", "--value", "50%", "--color", "red").returncode == 0
    ring = json.loads(ledd("list", "--json").stdout)["lights"][1]
    assert ring["pixels"] == ["#ff0000", "#770000", "#000000", "#000000"]
    assert (ring["channels"], ring["shown"]) == (["red", "green", "blue"], "#ff0000")
    assert ring["currents_ma"] == pytest.approx([20 + 47 * 20 / 255, 0, 0])
    assert "\nring   [#+..]\n" in ledd("list").stdout
    with terminal("watch", "--session") as (read_until, _):
        read_until("\x1b[48;2;255;0;0m  \x1b[48;2;119;0;0m  \x1b[48;2;0;0;0m  ")


@pytest.mark.parametrize("has_color", [True, False])
def test_a_long_strip_takes_as_many_rows_as_it_needs(monkeypatch, has_color):
    monkeypatch.setattr(drawing, "is_terminal", lambda: True)
    monkeypatch.setattr(drawing, "size", lambda: drawing.os.terminal_size((80, 24)))
    monkeypatch.setenv("NO_COLOR", "" if has_color else "1")
    lines = ["".join(row) for row in drawing.pixel_rows("ring", ["#ffffff"] * 300)]
    assert "".join(lines).count("255m" if has_color else "#") == 300
    assert 70 < max(len(re.sub(r"\x1b.*?m", "", line)) for line in lines) < 80


@pytest.mark.parametrize(
    ("daemon", "answers", "advice"),
    [
        ("grb", "r g b n", "The order of strip is right."),
        ("grb", "g r b n", "order: rgb\r"),
        ("grb", "r g b y", "order: grbw\r"),
        ("grbw", "r g b g n", "order: grb\r"),
        ("grbw", "r b g w n", "order: brgw\r"),
        ("grbw", "r g b w y", "not the colours of a pixel"),
        ("bgr", "r g b y", "not the colours of a pixel"),
        ("grb", "r r b n", "not the colours of a pixel"),
    ],
    indirect=["daemon"],
)
def test_identify_finds_the_order_and_pixel_0(daemon, answers, advice):
    *colors, last = answers.split()
    with terminal("identify", "--session") as (read_until, type_in):
        for n, answer in enumerate(colors):
            read_until(f"should be {('red', 'green', 'blue', 'white')[n]}.")
            assert get("/light/logo", "Currents") == [4 * (n == k) for k in range(len(colors))]
            type_in(f"{answer}\n")
        read_until("Is pixel 0 lit too?")
        assert [pixel != "#000000" for pixel in get("/light/ring", "Pixels")] == [1, 0, 0, 0]
        type_in(f"{last}\n")
        read_until(advice)


def test_identify_takes_a_strip_once_and_leaves_it_as_it_was(daemon):
    assert len(ledd("identify", "--for", "100ms").stdout.splitlines()) == 4
    until(lambda: set(get("/light/ring", "Pixels")) == {"#000000"})


@pytest.mark.live
@pytest.mark.parametrize(("words", "lit"), [("", [0, 1]), ("--light both", [0, 1, 2])])
def test_preview_plots_a_band_for_each_position(tmp_path, words, lit):
    (path := tmp_path / "board.yaml").write_text(BOARD.replace("ORDER", "grb"))
    words = words.split() or ["--light", "ring"]
    svg = ElementTree.fromstring(run(*LEDD, "preview", "bar", "--config", path, *words).stdout)
    bands = {x.get("d").split()[1]: x.get("fill") for x in svg if x.get("d", "").endswith("z")}
    assert [n for n, color in enumerate(bands.values()) if color != "#000000"] == lit
    assert len(bands) == 2 + len(lit)


@pytest.mark.live
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("chase", "ring, with 16 simulated positions"),
        ("chase --light status", "status on a simulated NCP5623"),
        ("breathe --light ring", "ring on a simulated WS2812"),
        ("blink --light front", "only a shape needs"),
        ("blink --value 1", "only bar and dot"),
        ("chase --for 1min", "more than 20 passes"),
    ],
)
def test_what_preview_makes_of_the_demos_board(words, said):
    result = run(*LEDD, "preview", *words.split())
    assert said in result.stdout + result.stderr
