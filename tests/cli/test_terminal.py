"""Tables, and live output in a real terminal."""

import os
import shlex
import signal
from pathlib import Path

import pytest

from ledd.bus.private import child_process
from ledd.cli.terminal import table

from ..live import LEDD, ledd, need, run, until

pytestmark = pytest.mark.live

ROWS = [("LIGHT", "BASE", "CURRENT", "SHOWING"), ("status", "#ff0000", "1.00 2.00", "base")]


@pytest.mark.parametrize(
    ("width", "heading"),
    [
        (None, "LIGHT   BASE     CURRENT    SHOWING"),
        (35, "LIGHT   BASE     CURRENT    SHOWING"),
        (34, "LIGHT   BASE     SHOWING"),
        (24, "LIGHT   BASE     SHOWING"),
        (23, "LIGHT   SHOWING"),
        (1, "LIGHT   SHOWING"),
    ],
)
def test_columns_go_in_their_order(width, heading):
    assert table(ROWS, width, ("CURRENT", 1))[0] == heading


def test_a_long_last_column_neither_is_cut_nor_drives_out_the_others():
    lines = table([*ROWS, ("keys", "", "", "x" * 200)], 60, (2, 1))
    assert "CURRENT" in lines[0]
    assert lines[2].endswith("x" * 200)


def test_wide_characters_stay_aligned():
    assert table([("\u706f", "a"), ("e\u0301", "b"), ("abc", "c")]) == [
        "\u706f   a",
        "e\u0301    b",
        "abc  c",
    ]


class Tmux:
    def __init__(self, socket_path):
        self.command = ("tmux", "-S", str(socket_path), "-f", os.devnull)

    def __call__(self, *arguments):
        result = run(*self.command, *arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self, *arguments):
        self("send-keys", f"{shlex.join((*LEDD, *arguments))}", "Enter")

    def shows(self, text):
        """All that the pane holds once it has `text`, with its history and wrapped lines joined."""
        return until(lambda: text in (pane := self("capture-pane", "-pJS-")) and pane)

    def ask(self, variable):
        return self("display-message", "-p", f"#{{{variable}}}").strip()

    def resize(self, columns, lines):
        self("resize-window", "-x", columns, "-y", lines)
        until(
            lambda: run("stty", "-F", self.ask("pane_tty"), "size").stdout == f"{lines} {columns}\n"
        )

    def is_as_the_shell_left_it(self):
        modes = run("stty", "-aF", self.ask("pane_tty")).stdout.split()
        return "echo" in modes and (self.ask("alternate_on"), self.ask("cursor_flag")) == ("0", "1")


@pytest.fixture
def tmux(bus, tmp_path):
    need("tmux")
    tmux = Tmux(tmp_path / "tmux")
    with child_process([*tmux.command, "-D"]):
        until((tmp_path / "tmux").exists)
        tmux("new-session", "-d", "-x", 120, "-y", 24, "bash", "--norc", "--noediting", "-i")
        yield tmux


def test_resizing_and_enter_leave_each_row_of_watch_once(tmux, daemon):
    tmux.start("watch", "--session")
    tmux.shows("panel")
    for step, (columns, lines) in enumerate([(50, 24), (120, 8), (45, 8), (200, 50)]):
        tmux.resize(columns, lines)
        tmux("send-keys", *["Enter"] * 8, "typed")
        ledd("dimmer", f"1{step}%")
        pane = tmux.shows(f"dimmer is at 1{step}%")
        assert [pane.count(word) for word in ("LIGHT", "keys", "typed")] == [1, 1, 0]
    tmux("send-keys", "C-c")
    until(tmux.is_as_the_shell_left_it)
    assert tmux.shows("panel").count("LIGHT") == 1


def test_watch_gives_the_terminal_back_when_it_is_stopped_or_ended(tmux, daemon):
    tmux.start("watch", "--session")
    tmux.shows("panel")
    assert not tmux.is_as_the_shell_left_it()
    tmux("send-keys", "C-z")
    tmux.shows("Stopped")
    assert tmux.is_as_the_shell_left_it()
    tmux("send-keys", "fg", "Enter")
    until(lambda: tmux.ask("alternate_on") == "1")
    tmux.shows("panel")
    shell_status = Path(f"/proc/{tmux.ask('pane_pid')}/stat").read_text().split()
    os.killpg(int(shell_status[7]), signal.SIGTERM)  # the job in its foreground
    tmux.shows("Terminated")
    assert tmux.is_as_the_shell_left_it()
