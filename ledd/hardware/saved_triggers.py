"""What each borrowed LED was doing, kept where it outlives the process but not a reboot."""

import json
import logging
import os
from contextlib import suppress
from typing import NamedTuple

from ledd.files import write_json
from ledd.hardware import nodes

log = logging.getLogger(__name__)


class SavedTrigger(NamedTuple):
    """What an LED was doing before ledd borrowed it."""

    inode: int  # an LED that was unplugged comes back as another, with a trigger of its own
    trigger: str
    level: int
    intensities: str  # of a multicolor LED
    settings: dict[str, str]  # by file


class SavedTriggers:
    """Each LED has its own entry and its own file, so the queues need no lock."""

    def __init__(self, runtime_dir: str | None) -> None:
        self._folder = runtime_dir and os.path.join(runtime_dir, "borrowed")
        self._saved_triggers: dict[str, SavedTrigger] = {}
        self._warned = False
        for name in nodes.list_folder(self._folder) if self._folder else ():
            if name.endswith(".json"):
                self._load(name.removesuffix(".json"))

    def _path(self, name: str) -> str:
        return f"{self._folder}/{name}.json"

    def _load(self, name: str) -> None:
        try:
            saved = json.loads(nodes.read_attribute(self._path(name)) or "")
            settings = {str(file): str(text) for file, text in saved["settings"].items()}
            texts = str(saved["trigger"]), int(saved["level"]), str(saved["intensities"])
            self._saved_triggers[name] = SavedTrigger(int(saved["inode"]), *texts, settings)
        except (ValueError, LookupError, TypeError, AttributeError):
            log.warning("%s is damaged, so that LED's trigger is lost", self._path(name))
            self.forget(name)

    def names(self) -> list[str]:
        return list(self._saved_triggers)

    def get(self, name: str) -> SavedTrigger | None:
        return self._saved_triggers.get(name)

    def keep(self, name: str, saved: SavedTrigger) -> None:
        self._saved_triggers[name] = saved
        if not self._folder:
            return
        try:
            write_json(self._path(name), saved._asdict())
        except OSError as error:
            if not self._warned:
                problem = f"cannot write in {self._folder}: {error.strerror}"
                log.warning(
                    "%s; after a crash, borrowed LEDs would not get their triggers back", problem
                )
            self._warned = True

    def forget(self, name: str) -> None:
        self._saved_triggers.pop(name, None)
        if self._folder:
            with suppress(OSError):
                os.unlink(self._path(name))
