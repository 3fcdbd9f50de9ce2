"""`ledd preview`."""

from xml.etree import ElementTree

import pytest

from ledd.cli import main

pytestmark = pytest.mark.live

NO_CHIPS = """
lights:
  act: {led: [ACT, led0]}
  ring: {multicolor: "rgb:status"}
  wan: {led: {red: "red:wan", green: "green:wan"}}
  busy: {gpio: {chip: gpiochip0, line: 5, active_low: true}}
  lamp: {gpio: {red: GPIO17, green: GPIO27, blue: GPIO22}}
  glow: {pwm: {chip: pwmchip0, active_low: true}}
  duo: {pwm: {amber: {chip: 0, channel: 1}, white: {chip: 0, channel: 2}}}
"""


@pytest.fixture
def preview(capsys):
    def draw(*words):
        assert main(["preview", *map(str, words)]) == 0
        return ElementTree.fromstring(capsys.readouterr().out)

    return draw


def title(svg):
    return svg.find("{*}text").text


def lines(svg):
    return [line.get("points") for line in svg.findall("{*}polyline")]


def band(svg):
    """The colours of the delivered light, in order."""
    patches = [path for path in svg.findall("{*}path") if path.get("d").endswith("z")]
    row = patches[-1].get("d").partition(" ")[2][:3] if patches else ""
    return [path.get("fill") for path in patches if f" {row}H" in path.get("d")]


def test_a_fade_between_colours_names_and_shows_them(preview):
    svg = preview("--from-color", "red", "--color", "blue")
    assert title(svg).startswith("Fade from red at 1 to blue at 1 in 3 s")
    assert (band(svg)[0], band(svg)[-1]) == ("#ff0000", "#0000ff")
    assert len(set(band(svg))) > 20


@pytest.mark.parametrize(
    ("words", "number"),
    [
        ("--from-color red --color blue --from 1", 2),
        ("--from-color red --color blue --from 0.2 --curve ease-in", 2),
        ("--from 1", 2),
        ("--color blue", 3),
    ],
)
def test_the_plain_ramp_is_drawn_only_where_it_differs(preview, words, number):
    assert len(lines(preview(*words.split()))) == number


def test_a_pattern_names_its_colour_and_a_mono_light_has_no_band(preview):
    assert title(preview("blink", "--color", "2700K")).startswith("Pattern blink in 2700K:")
    assert band(preview("--light", "keys", "--color", "red")) == []


@pytest.mark.parametrize("name", ["x.png", "my plot.JPG", "x.svg.pdf"])
def test_other_image_formats_are_refused(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert main(["preview", "-o", str(tmp_path / name)]) == 1
    assert "writes SVG, not" in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["x.SVG", "plot", "png", "x.png.svg", "fade-0.5", "x.html", "x.tmp"]
)
def test_any_other_name_is_taken(tmp_path, name):
    assert main(["preview", "blink", "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_text().startswith("<svg")


@pytest.mark.parametrize(
    ("words", "output", "is_smooth", "last_color"),
    [
        ("act", "a simulated kernel LED of 255 levels", True, None),
        ("ring --color orange", "a simulated multicolor LED of 255 levels", True, "#ffa500"),
        ("wan", "2 simulated kernel LEDs of 255 levels", True, "#ffff00"),
        ("wan --color blue", "2 simulated kernel LEDs of 255 levels", True, "#00ff00"),
        ("busy breathe", "a simulated GPIO line", False, None),
        ("lamp --color orange", "3 simulated GPIO lines", False, "#ffff00"),
        ("glow --curve hardware", "a simulated PWM", True, None),
        ("duo --color white", "2 simulated PWMs", True, None),
    ],
)
def test_lights_without_a_chip(preview, tmp_path, words, output, is_smooth, last_color):
    (tmp_path / "board.yaml").write_text(NO_CHIPS)
    svg = preview("--config", tmp_path / "board.yaml", "--light", *words.split())
    assert title(svg).endswith(f"{words.split()[0]} on {output}")
    _, delivered = lines(svg)
    levels = {point.split(",")[1] for point in delivered.split()}
    assert len(levels) > 100 if is_smooth else len(levels) == 2
    assert (band(svg) or [None])[-1] == last_color
