"""Colours, curves and quantities."""

import pytest

from ledd import units
from ledd.errors import InvalidError
from ledd.light.color import from_linear, parse_color, to_linear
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
    ],
)
def test_colors(text, color):
    assert parse_color(text) == color


@pytest.mark.parametrize(
    ("text", "cause"),
    [("ornage", "did you mean 'orange'"), ("#ff80", "#rrggbb"), ("rgb(256,0,0)", "0 to 255")],
)
def test_bad_colors(text, cause):
    with pytest.raises(InvalidError, match=cause):
        parse_color(text)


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
