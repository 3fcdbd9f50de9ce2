"""A plot of lightness over time, with strips of bus writes and of colours below it, as SVG."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ledd.text import printable

_WIDTH, _HEIGHT = 760, 350
_LEFT, _RIGHT, _TOP, _BOTTOM = 84, 736, 62, 276
_STRIP_TOP, _STRIP_BOTTOM = 288, 306
_BAND_PITCH, _BAND_GAP, _MOST_BELOW = 20, 4, 240
_TITLE_SIZE, _TITLE_CHARS = 14, 80  # as many as fit at that size


class Series(NamedTuple):
    """A line of lightness over time."""

    label: str
    color: str
    points: Sequence[tuple[float, float]]  # seconds and L*
    width: float = 1.6


class Band(NamedTuple):
    """A strip of colour over time."""

    label: str
    colors: Sequence[tuple[float, str]]  # from which second on, and `#rrggbb`


def _text(x: float, y: float, words: str, anchor: str = "start", style: str = "") -> str:
    safe = escape(printable(words)).encode("ascii", "xmlcharrefreplace").decode()
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"{style}>{safe}</text>'


def _tick(span: float) -> float:
    """A round interval that cuts `span` into at most six."""
    power = 10.0 ** math.floor(math.log10(span / 6))
    return next(power * n for n in (1, 2, 5, 10) if span / (power * n) <= 6.001)


def plot(
    title: str,
    series: Sequence[Series],
    marks_s: Sequence[float],
    marks_label: str,
    length_s: float,
    bands: Sequence[Band] = (),
) -> str:
    pitch = min(_BAND_PITCH, _MOST_BELOW // max(1, len(bands)))
    below, gap = len(bands) * pitch, _BAND_GAP * pitch // _BAND_PITCH
    height = _HEIGHT + below
    title_size = min(_TITLE_SIZE, round(_TITLE_SIZE * _TITLE_CHARS / max(1, len(title)), 1))
    highest = max(5.0, *(level for line in series for _, level in line.points))
    level_tick, time_tick_s = _tick(highest), _tick(length_s)
    level_ticks = math.ceil(highest / level_tick - 0.02)

    def x(time_s: float) -> float:
        return _LEFT + min(1.0, time_s / length_s) * (_RIGHT - _LEFT)

    def y(level: float) -> float:
        return _BOTTOM - level / (level_ticks * level_tick) * (_BOTTOM - _TOP)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" '
        f'viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif" font-size="12" fill="#202124">',
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>',
        _text(_LEFT, 22, title, style=f' font-size="{title_size}" font-weight="bold"'),
        _text(-(_TOP + _BOTTOM) / 2, 36, "lightness (L*)", "middle", ' transform="rotate(-90)"'),
        _text((_LEFT + _RIGHT) / 2, height - 8, "seconds", "middle"),
        _text(_LEFT - 8, _STRIP_BOTTOM - 5, marks_label, "end"),
    ]
    for level in (n * level_tick for n in range(level_ticks + 1)):
        parts.append(f'<path d="M{_LEFT} {y(level):.1f}H{_RIGHT}" stroke="#e8eaed"/>')
        parts.append(_text(_LEFT - 8, y(level) + 4, f"{level:g}", "end"))
    for time_s in (n * time_tick_s for n in range(int(length_s / time_tick_s + 1e-6) + 1)):
        parts.append(_text(x(time_s), _STRIP_BOTTOM + below + 18, f"{time_s:g}", "middle"))
    for index, line in enumerate(series):
        stroke = f'fill="none" stroke="{line.color}" stroke-width="{line.width}"'
        points = " ".join(f"{x(time_s):.1f},{y(level):.1f}" for time_s, level in line.points)
        parts.append(f'<polyline points="{points}" {stroke} stroke-linejoin="round"/>')
        parts.append(f'<path d="M{_LEFT + 170 * index} 42h24" {stroke}/>')
        parts.append(_text(_LEFT + 170 * index + 30, 46, line.label))
    marks = "".join(
        dict.fromkeys(f"M{x(at_s):.1f} {_STRIP_TOP}V{_STRIP_BOTTOM}" for at_s in marks_s)
    )
    parts.append(f'<path d="{marks}" stroke="#202124" stroke-width="0.7"/>')
    frame = f'width="{_RIGHT - _LEFT}" height="{pitch - gap}" fill="none" stroke="#cdd1d6"'
    for index, band in enumerate(bands, 1):
        bottom = _STRIP_BOTTOM + index * pitch
        if index % math.ceil(_TITLE_SIZE / pitch) == 0:
            parts.append(_text(_LEFT - 6, bottom - pitch / 2 + 6, band.label, "end"))
        # Each patch runs to the end, under the later ones, so that no seam shows.
        for left, color in {round(x(at_s)): color for at_s, color in band.colors}.items():
            outline = f"M{left} {bottom}H{_RIGHT}v-{pitch - gap}H{left}z"
            parts.append(f'<path d="{outline}" fill="{color}"/>')
        if gap:  # or a white band would not show
            parts.append(f'<rect x="{_LEFT}" y="{bottom - pitch + gap}" {frame}/>')
    return "\n".join([*parts, "</svg>\n"])
