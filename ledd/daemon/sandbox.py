"""What the daemon has to know of the service's sandbox."""

import logging
import os
import stat
import threading
from contextlib import ExitStack, suppress

from ledd.board import load_board
from ledd.board.advice import SeenLed
from ledd.board.model import Board, KernelLed
from ledd.errors import ConfigError
from ledd.files import is_sandboxed
from ledd.light.triggers import MODULE_ADVICE
from ledd.privsep import FILE_LIST, client

_RELOAD_TIMEOUT_S = 20.0  # less than a call to Reload is given

log = logging.getLogger(__name__)


class BoardFile:
    """The board's file. In the sandbox, loading it also brings what it needs from outside."""

    def __init__(self, path: str, has_real_leds: bool) -> None:
        self._path, self._has_real_leds = path, has_real_leds
        self._own_triggers: dict[str, str] = {}
        self._triggers: list[str] = []  # that the kernel has
        self._is_first = True

    def load(self) -> Board:
        if not is_sandboxed():
            return self._parse()
        is_first, self._is_first = self._is_first, False
        if is_first and os.path.exists(self._path):
            # A new sandbox shows the present board and zone, so no light waits for the rest.
            board = self._parse()
            if self._lacks_something(board) or os.path.exists(FILE_LIST):
                threading.Thread(target=self._prepare_late, args=(board,), daemon=True).start()
            return board
        with client.preparing:
            found = client.request(None if is_first else _RELOAD_TIMEOUT_S)
            board = self._parse(self._present_text(found, is_first))
        client.set_zone(found.zone)
        self._report(found, board)
        return board

    def _prepare_late(self, board: Board) -> None:
        with client.preparing, ExitStack() as stack:
            for handler in logging.getLogger().handlers:
                handler.addFilter(_is_news)
                stack.callback(handler.removeFilter, _is_news)
            self._report(client.request(None), board)  # however busy the boot is

    def _report(self, found: client.Prepared, board: Board) -> None:
        if found.problem and (not found.path or self._lacks_something(board)):
            log.warning("%s", found.problem)

    def _present_text(self, found: client.Prepared, is_first: bool) -> str | None:
        """The sandbox goes on showing a file or a folder that has been replaced."""
        is_ours = found.path == os.path.abspath(self._path)
        if is_ours and found.text is not None:
            return found.text
        seen = os.stat(self._path) if os.path.exists(self._path) else None
        inode = seen.st_ino if seen else 0
        if is_first:
            log.warning("if the board is there, the sandbox hides it; run 'sudo ledd install'")
        elif (seen and not seen.st_nlink) or (is_ours and inode != found.inode):
            raise ConfigError(
                f"{self._path} has been replaced or removed, and the sandbox still shows the old "
                "one; once the new one is there, run 'sudo systemctl restart ledd'"
            )
        return None

    def _parse(self, text: str | None = None) -> Board:
        board = load_board(self._path, text, self._read_led if self._has_real_leds else None)
        for warning in board.warnings:
            log.warning("%s", warning)
        return board

    def _lacks_something(self, board: Board) -> bool:
        if board.hidden_files:
            return True
        if not any(light.borrowed for light in board.lights.values()):
            return False
        from ledd.board.triggers import modules_needed

        return bool(modules_needed(board, self._triggers))

    def _read_led(self, led: KernelLed) -> SeenLed | None:
        from ledd.hardware.leds import survey

        if not (seen := survey.read_led(led)):
            return None
        self._triggers = seen.triggers
        # By the time of a reload, ledd may have replaced it.
        return seen._replace(own_trigger=self._own_triggers.setdefault(seen.name, seen.own_trigger))


def _is_news(record: logging.LogRecord) -> bool:
    """A trigger starts as its module appears, so one that is on its way is not missing."""
    return MODULE_ADVICE not in record.getMessage()


def warn_if_disks_are_open() -> None:
    """systemd says nothing when the kernel cannot enforce DevicePolicy=."""
    if not is_sandboxed():
        return
    with suppress(OSError, StopIteration), os.scandir("/dev") as entries:
        modes = ((entry.path, entry.stat(follow_symlinks=False).st_mode) for entry in entries)
        disk = next(path for path, mode in modes if stat.S_ISBLK(mode))
        os.close(os.open(disk, os.O_RDONLY | os.O_NONBLOCK))
        log.warning(
            "the service can open %s, so its limit on devices is not in force; "
            "DevicePolicy= needs a kernel with CONFIG_CGROUP_BPF and CONFIG_BPF_SYSCALL",
            disk,
        )
