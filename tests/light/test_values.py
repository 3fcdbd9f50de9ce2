"""Colours, curves and quantities."""

import pytest

from ledd import units
from ledd.errors import InvalidError, collect_warnings
from ledd.light.color import color_names, from_linear, parse_color, to_linear
from ledd.light.curves import parse_curve
from ledd.light.perception import from_oklab, lab, lightness, luminance, to_oklab


@pytest.mark.parametrize(
    ("text", "color"),
    [
        ("#FF8000", "#ff8000"),
        ("ff8000", "#ff8000"),
        ("#f80", "#ff8800"),
        ("RGB(255, 128, 0)", "#ff8000"),
        ("rgb(100% 0% 0%)", "#ff0000"),
        (" Orange ", "#ffa500"),
        ("green", "#008000"),
        ("RebeccaPurple", "#663399"),
        ("000080", "#000080"),
        ("light sky blue", "#87cefa"),
        ("255", "#225555"),
        *((t, "#ff8000") for t in ("0xff8000", "0XFF8000", "255,128,0", " 255, 128 ,0 ")),
        *((t, "#ff8000") for t in ("255 128 0", "[255, 128, 0]", "(255,128,0)", "[0xff,0x80,0]")),
        *((t, "#ff8000") for t in ("100 %, 50 %, 0 %", "rgb (255.0, 127.6, .0)")),
        *((t, "#ff8000") for t in ("hsl(30,100%,50%)", "HSL( 30deg 100% 50% )", "hsl(390,100,50)")),
        *((t, "#ff8000") for t in ("hsl(30 \xb0, 100 %, 50 %)", "hsl(-330, 100%, 50%)")),
        ("hsl(0.5turn 100% 50%)", "#00ffff"),
        ("hsl(200grad 100% 50%)", "#00ffff"),
        ("hsl(3.14159rad 100% 50%)", "#00ffff"),
        ("hsl(120, 100%, 25%)", "#008000"),
        ("hsl(270, 50%, 40%)", "#663399"),
    ],
)
def test_colors(text, color):
    assert parse_color(text) == color


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ornage", "did you mean 'orange'"),
        ("dark-red", "did you mean 'darkred'"),
        ("#ff80", "#rrggbb"),
        ("", "#rrggbb"),
        ("rgb(256,0,0)", "0 to 255"),
        ("255,-1,0", "0 to 255"),
        ("101%,0,0", "0 to 255"),
        ("255,128", "3 components, not 2"),
        ("[]", "3 components, not 0"),
        ("rgba(255,128,0,0.5)", "no alpha"),
        ("hsl(30 100% 50% / 1)", "no alpha"),
        ("[255, red, 0]", "'red' is not a number"),
        ("[255, nan, 0]", "'nan' is not a number"),
        ("hsl(30%,100%,50%)", "'30%' is not a hue"),
        ("hsl(30,120%,50%)", "0 to 100%"),
        ("hsl(30,100%,50%", "closing bracket"),
        ("0xf80", "six hexadecimal digits"),
        ("2700", "write 2700K"),
        ("999K", "1000K to 40000K"),
        ("40001K", "1000K to 40000K"),
        ("9" * 5000 + "K", "unknown colour"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_colors(text, cause):
    with pytest.raises(InvalidError, match=cause):
        parse_color(text)


def test_the_names_are_the_148_of_css_and_amber():
    assert len(color_names()) == 149
    assert all(parse_color(name) == parse_color(color) for name, color in color_names().items())


@pytest.mark.parametrize(
    "text", ["2700k", "2700 K", "2700\u212a", "2700 \xb0K", "2700 Kelvin", "2,700K", "2700.0K"]
)
def test_spellings_of_a_temperature(text):
    assert parse_color(text) == parse_color("2700K")


@pytest.mark.parametrize(
    ("kelvin", "xy"),
    [(2000, (0.5267, 0.4133)), (2856, (0.4476, 0.4074)), (6500, (0.3135, 0.3237))],
)
def test_temperatures_lie_on_the_planckian_locus(kelvin, xy):
    rgb = to_linear(parse_color(f"{kelvin}K"))
    matrix = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
    xyz = [sum(m * c for m, c in zip(row, rgb, strict=True)) for row in matrix]
    assert (xyz[0] / sum(xyz), xyz[1] / sum(xyz)) == pytest.approx(xy, abs=0.002)
    assert max(rgb) == 1


def test_hotter_is_bluer_over_the_whole_range():
    colors = [to_linear(parse_color(f"{kelvin}K")) for kelvin in range(1000, 40001, 500)]
    ratios = [blue / red for red, _, blue in colors]
    assert ratios == sorted(ratios)


@pytest.mark.parametrize(
    ("text", "advice"),
    [("[1.0, 0.5, 0]", "255,128,0"), ("hsl(30, 1, 0.5)", "50%"), ("2,0,0", ""), ("0,0,0", "")],
)
def test_components_from_0_to_1_are_doubted(text, advice):
    with collect_warnings() as warnings:
        parse_color(text)
    assert [advice in message for message in warnings] == [True] * bool(advice)


def test_srgb_survives_linear_light():
    for value in range(256):
        color = f"#{value:02x}00ff"
        assert from_linear(to_linear(color)) == color
    assert to_linear("#808080")[0] == pytest.approx(0.21586, abs=1e-5)


def test_brightness_is_cie_lightness():
    assert luminance(0.5) == pytest.approx(0.184, abs=0.0005)
    for percent in range(101):
        assert lightness(luminance(percent / 100)) == pytest.approx(percent)


def test_color_spaces_match_their_published_values():
    assert lab(1, 0, 0) == pytest.approx((53.24, 80.09, 67.20), abs=0.02)
    assert lab(0, 0, 1) == pytest.approx((32.30, 79.19, -107.86), abs=0.02)
    assert to_oklab((1, 0, 0)) == pytest.approx((0.628, 0.225, 0.126), abs=0.001)
    assert from_oklab(*to_oklab((0.2, 0.5, 0.9))) == pytest.approx((0.2, 0.5, 0.9), abs=1e-6)


@pytest.mark.parametrize(
    ("curve", "x", "y"),
    [
        ("", 0.3, 0.3),
        ("ease-in", 0.5, 0.3154),
        ("Ease-Out", 0.5, 0.6846),
        ("ease-in-out", 0.25, 0.1292),
        ("cubic-bezier(0.25, 0.1, 0.25, 1)", 0.5, 0.8024),
        ("cubic-bezier(1,0,0,1)", 0.5, 0.5),
    ],
)
def test_curves_are_those_of_css(curve, x, y):
    assert parse_curve(curve).progress(x) == pytest.approx(y, abs=0.0005)


@pytest.mark.parametrize(
    "curve",
    ["bounce", "cubic-bezier(1,2,3)", "cubic-bezier(2,0,0,1)", "cubic-bezier(0,nan,1,1)"],
)
def test_bad_curves(curve):
    with pytest.raises(InvalidError, match="curve"):
        parse_curve(curve)


@pytest.mark.parametrize(
    ("parser", "text", "value"),
    [
        *(
            (units.ohms, t, 48000)
            for t in ("48k", "48K", "48 k\u03a9", "48k\u2126", "48 000", "48e3")
        ),
        (units.ohms, "47k5", 47500),
        (units.ohms, "47,5 kOhm", 47500),
        (units.milliamps, "20mA", 20),
        (units.milliamps, "0.02 A", 20),
        (units.milliamps, "0,020 A", 20),
        (units.milliamps, "12,5 mA", 12.5),
        (units.milliamps, "500 \xb5A", 0.5),
        (units.seconds, "500", 0.5),
        (units.seconds, "1,5 s", 1.5),
        (units.seconds, "2min", 120),
        (units.milliseconds, "0.2ms", 1),
        (units.hertz, "1kHz", 1000),
        (units.fraction, "40 %", 0.4),
        (units.integer, "010", 10),
    ],
)
def test_quantities(parser, text, value):
    assert parser(text) == value


@pytest.mark.parametrize(
    ("parser", "text", "cause"),
    [
        (units.ohms, "48,000", "48000 or 48.000"),
        (units.milliamps, "20V", "not a current"),
        (units.milliamps, "-5mA", "negative"),
        (units.milliamps, "nan", "not a current"),
        (units.fraction, "40", "did you mean 40%"),
        (units.seconds, "1e30", "49 days"),
        (units.integer, "9" * 5000, "whole number"),
    ],
)
def test_bad_quantities(parser, text, cause):
    with pytest.raises(InvalidError, match=cause):
        parser(text)
