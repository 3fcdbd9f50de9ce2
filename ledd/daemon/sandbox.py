"""What the daemon has to know of the service's sandbox."""

import logging
import os
import stat
from contextlib import suppress

from ledd.board import load_board
from ledd.board.advice import SeenLed
from ledd.board.model import Board, KernelLed
from ledd.errors import ConfigError
from ledd.files import is_sandboxed
from ledd.yamlfile.decode import read_text

log = logging.getLogger(__name__)


class BoardFile:
    """The board's file. If the sandbox shows it without its folder, a reload gets a copy."""

    def __init__(self, path: str, has_real_leds: bool) -> None:
        self._path, self._copy = path, os.environ.get("LEDD_BOARD_COPY", "")
        self._is_stale, self._has_real_leds = False, has_real_leds
        self._own_triggers: dict[str, str] = {}
        self._remove_copy()

    def load(self) -> Board:
        if is_sandboxed() and not os.path.exists(self._path):
            log.warning("if the board is there, the sandbox hides it; run 'sudo ledd install'")
        text = self._replacement() if self._copy else None
        board = load_board(self._path, text, self._read_led if self._has_real_leds else None)
        for warning in board.warnings:
            log.warning("%s", warning)
        return board

    def _read_led(self, led: KernelLed) -> SeenLed | None:
        from ledd.hardware.leds import survey

        if not (seen := survey.read_led(led)):
            return None
        # By the time of a reload, ledd may have replaced it.
        return seen._replace(own_trigger=self._own_triggers.setdefault(seen.name, seen.own_trigger))

    def _replacement(self) -> str | None:
        if os.path.exists(self._copy):
            try:
                text = read_text(self._copy)
            finally:
                self._remove_copy()
            self._is_stale = text != read_text(self._path)
            return text
        with suppress(OSError):
            self._is_stale |= not os.stat(self._path).st_nlink
        if self._is_stale:
            raise ConfigError(
                f"{self._path} has been replaced, and the sandbox still shows the old one; "
                "run 'sudo systemctl reload ledd', or give the file a folder of its own"
            )
        return None

    def _remove_copy(self) -> None:
        with suppress(OSError):
            os.unlink(self._copy)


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
