"""Tables, colour swatches and redrawing in place."""

import os
import shutil
import signal
import sys
import termios
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self

from ledd.text import printable

Rows = list[tuple[str, str]]  # a swatch, and text

_SWATCH_COLUMNS = 5
_GAP = "  "
_SIGNS = ".-+*#"
_LAST_COLUMN_CLAIM = 24  # or columns would come and go as its text changes
_LOCAL_MODES = 3


def is_terminal() -> bool:
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def size() -> os.terminal_size:
    """The terminal's own word comes first, since $COLUMNS does not follow a resize."""
    with suppress(OSError, ValueError):
        if all(found := os.get_terminal_size(sys.stdout.fileno())):
            return found
    return shutil.get_terminal_size()


def text_width() -> int | None:
    """The room for text beside a swatch. None where the output is no terminal."""
    return size().columns - 1 - _SWATCH_COLUMNS * bool(swatch(None)) if is_terminal() else None


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


def table(
    rows: Sequence[Sequence[str]], width: int | None = None, drop_order: Sequence[int | str] = ()
) -> list[str]:
    """Aligned lines. To fit `width`, columns go in `drop_order`, each by its index or heading.

    No cell is cut, so a long text in the last column may still run over.
    """
    columns = {n: list(map(printable, cells)) for n, cells in enumerate(zip(*rows, strict=True))}
    widths = {n: max(map(_width, cells)) for n, cells in columns.items()}
    if width is not None and rows:
        widths[len(widths) - 1] = min(widths[len(widths) - 1], _LAST_COLUMN_CLAIM)
        for column in drop_order:
            if sum(widths.values()) + len(_GAP) * (len(widths) - 1) <= width:
                break
            index = rows[0].index(column) if isinstance(column, str) else column
            del columns[index], widths[index]
    padded = ([c + " " * (widths[n] - _width(c)) for c in cells] for n, cells in columns.items())
    return [_GAP.join(row).rstrip() for row in zip(*padded, strict=True)]


def _background(color: str) -> str:
    return "\x1b[48;2;{};{};{}m".format(*bytes.fromhex(color[1:]))


def swatch(color: str | None) -> str:
    """A patch of `#rrggbb`, or the room for one. Nothing where colour is unwanted."""
    if not is_terminal() or os.environ.get("NO_COLOR"):
        return ""
    if color is None:
        return " " * _SWATCH_COLUMNS
    return f"{_background(color)}{' ' * (_SWATCH_COLUMNS - 1)}\x1b[0m "


def pixel_rows(label: str, colors: Sequence[str]) -> Rows:
    """As many rows as they need. Without colour, denser signs stand for brighter pixels."""
    if not (indent := swatch(None)):
        signs = "".join(_SIGNS[-(-max(bytes.fromhex(c[1:])) * 4 // 255)] for c in colors)
        per_row = max(8, (text_width() or 1000) - len(label) - 4)
        return [("", f"{label}  [{signs[n : n + per_row]}]") for n in range(0, len(signs), per_row)]
    room = max(1, size().columns - 1 - _SWATCH_COLUMNS)
    cell = "  " if 2 * len(colors) <= room else " "
    cells = [f"{_background(color)}{cell}" for color in colors]
    return [
        (f"{indent}{''.join(cells[n : n + room])}\x1b[0m", "") for n in range(0, len(cells), room)
    ]


def _clip(text: str, columns: int) -> str:
    for index, character in enumerate(text):
        columns -= _width(character)
        if columns < 0:
            return text[:index]
    return text


def _fit(rows: Rows, columns: int, height: int) -> list[str]:
    """Wrapping or scrolling would tear the block."""
    if len(rows) >= height:
        shown = max(0, height - 2)
        rows = [*rows[:shown], ("", f"... and {len(rows) - shown} more")]
    return [
        patch + _clip(text, columns - 1 - _SWATCH_COLUMNS * bool(patch)) for patch, text in rows
    ]


class Screen:
    """Live rows under a fixed `heading`, for use in a running event loop.

    A terminal rewraps its ordinary screen when it is resized, and no redraw can find the old rows
    then. So this takes the alternate screen, and prints the last rows once it has left that.
    """

    def __init__(
        self, heading: Sequence[str] = (), on_resize: Callable[[], None] = lambda: None
    ) -> None:
        self._heading, self._on_resize = heading, on_resize
        self._rows: Rows = []
        self._drawn: list[str] = []
        self._layout: tuple[os.terminal_size, int] | None = None  # and the heading's height
        self._modes: list[Any] | None = None
        self._handlers = {signal.SIGWINCH: self._redraw, signal.SIGCONT: self._redraw}
        for number in (signal.SIGTSTP, signal.SIGTERM, signal.SIGQUIT):
            if signal.getsignal(number) == signal.SIG_DFL:
                self._handlers[number] = partial(self._give_way, number)

    def __enter__(self) -> Self:
        import asyncio

        self._loop = asyncio.get_running_loop()
        for number, handler in self._handlers.items():
            self._loop.add_signal_handler(number, handler)
        with suppress(OSError, termios.error):
            if os.tcgetpgrp(sys.stdout.fileno()) == os.getpgrp():  # or setting them would stop us
                self._modes = termios.tcgetattr(sys.stdout)
        self._take()
        return self

    def __exit__(self, *_: object) -> None:
        for number in self._handlers:
            self._loop.remove_signal_handler(number)
        self._leave()

    def _take(self) -> None:
        self._set_modes(without=termios.ECHO)
        print("\x1b[?1049h\x1b[?25l", end="")
        self._layout = None

    def _leave(self) -> None:
        self._set_modes(without=0)
        last = "".join(f"{line}\n" for line in self._drawn)
        with suppress(OSError):  # the terminal has hung up
            # The erasing is for terminals that have only one screen.
            print(f"\x1b[H\x1b[J\x1b[?1049l\x1b[?25h{last}", end="", flush=True)

    def _set_modes(self, without: int) -> None:
        if self._modes:
            modes = list(self._modes)
            modes[_LOCAL_MODES] &= ~without
            with suppress(termios.error):  # flushing keeps unseen keys from the shell
                termios.tcsetattr(sys.stdout, termios.TCSAFLUSH, modes)

    def _give_way(self, number: signal.Signals) -> None:
        """Put the terminal back before the signal stops or ends the process."""
        self._leave()
        self._loop.remove_signal_handler(number)
        signal.raise_signal(number)
        self._loop.add_signal_handler(number, self._handlers[number])
        self._take()
        self._redraw()

    def _redraw(self) -> None:
        self._layout = None
        self.draw(self._rows)
        self._on_resize()

    def draw(self, rows: Rows) -> None:
        self._rows, now, text = rows, size(), ""
        above = sum(-(-_width(line) // now.columns) or 1 for line in self._heading)
        if above + min(len(rows), 2) >= now.lines:
            above = 0
        if self._layout != (now, above):
            # Only then, so that the heading can be selected and copied meanwhile.
            self._layout, self._drawn = (now, above), []
            text = "\x1b[H\x1b[J" + ("\n".join(self._heading) if above else "")
        lines = _fit(rows, now.columns, now.lines - above)
        if text or lines != self._drawn:
            text += f"\x1b[{above + 1}H" + "".join(f"{line}\x1b[K\n" for line in lines)
            print(text, end="\x1b[J", flush=True)
            self._drawn = lines
