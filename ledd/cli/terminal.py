"""Tables, colour swatches and redrawing in place."""

import os
import shutil
import sys
import unicodedata
from collections.abc import Sequence
from typing import Self

from ledd.text import printable

_SWATCH_COLUMNS = 5


def is_terminal() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def swatch(color: str | None) -> str:
    """A patch of `#rrggbb`, or the room for one. Nothing where colour is unwanted."""
    if not is_terminal() or os.environ.get("NO_COLOR"):
        return ""
    if color is None:
        return " " * _SWATCH_COLUMNS
    red, green, blue = bytes.fromhex(color[1:])
    return f"\x1b[48;2;{red};{green};{blue}m{' ' * (_SWATCH_COLUMNS - 1)}\x1b[0m "


def _clip(text: str, columns: int) -> str:
    for index, character in enumerate(text):
        columns -= 2 if unicodedata.east_asian_width(character) in "WF" else 1
        if columns < 0:
            return text[:index]
    return text


class Screen:
    """A block of lines that is redrawn where it stands."""

    def __init__(self) -> None:
        self._drawn: list[str] = []

    def __enter__(self) -> Self:
        print("\x1b[?25l", end="")
        return self

    def __exit__(self, *_: object) -> None:
        print("\x1b[?25h", end="", flush=True)

    def draw(self, rows: Sequence[tuple[str, str]]) -> None:
        """Each row is a swatch and its text. Wrapping or scrolling would tear the block."""
        columns, height = shutil.get_terminal_size()
        if len(rows) >= height:
            shown = max(0, height - 2)
            rows = [*rows[:shown], ("", f"... and {len(rows) - shown} more")]
        lines = [
            patch + _clip(text, columns - 1 - _SWATCH_COLUMNS * bool(patch)) for patch, text in rows
        ]
        if lines != self._drawn:
            back = f"\x1b[{len(self._drawn)}F" if self._drawn else ""
            print(back + "".join(f"{line}\x1b[K\n" for line in lines), end="\x1b[J", flush=True)
            self._drawn = lines
