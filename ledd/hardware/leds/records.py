"""What each borrowed LED was doing, kept where it outlives the process but not a reboot."""

import logging
import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

from ledd.files import DamagedError, RuntimeRecords
from ledd.hardware.backend import LogChange
from ledd.hardware.leds import ledclass
from ledd.light.triggers import NO_TRIGGER

# Release 1.1.0 knows only the first, and rewrites it with any trigger that it finds on the LED.
_SAVED, _OWN = "borrowed", "triggers"
# Who can drive the LED of a network card or a PHY.
SOFTWARE_ONLY, SHARED, HARDWARE_ONLY = "software-only", "shared", "hardware-only"

log = logging.getLogger(__name__)


class LedState(NamedTuple):
    """What an LED does at one time. The one from before ledd took it is its original."""

    inode: int  # an LED that was unplugged comes back as another, with a trigger of its own
    trigger: str
    level: int
    intensities: str  # of a multicolor LED
    settings: dict[str, str]  # its trigger's, by file
    replaced: tuple[tuple[str, str], ...] = ()  # what the files of the light's `settings` held
    card: str = ""  # who can drive it, once its network card has been asked

    @property
    def offloads(self) -> bool:
        return self.card in (SHARED, HARDWARE_ONLY)


class OwnTrigger(NamedTuple):
    """The trigger that ledd has set on a borrowed LED, or `none` once it has removed that."""

    trigger: str
    values: str = ""  # how bright it blinks; empty until all the settings are written
    asked: dict[str, str] = {}  # noqa: RUF012 (the settings; these never change)
    found: dict[str, str] = {}  # noqa: RUF012 (what their files held afterwards)
    fired_s: float = 0.0  # the start of the request whose single shot has been fired


def _texts(mapping: Any) -> dict[str, str]:
    """Root reads these records too, so none may name a file outside the LED's folder."""
    if not all(re.fullmatch(r"(\w[^/]*/)?\w[^/]*", file) for file in mapping):
        raise ValueError("a setting is outside the LED's folder")
    return {str(file): str(text) for file, text in mapping.items()}


def _saved(record: Any) -> LedState:
    texts = str(record["trigger"]), int(record["level"]), str(record["intensities"])
    replaced = tuple(_texts(dict(record.get("replaced", ()))).items())
    card = str(record.get("card", ""))
    return LedState(int(record["inode"]), *texts, _texts(record["settings"]), replaced, card)


class LedRecords:
    """Each LED has its own entries and its own files, so the queues need no lock."""

    def __init__(self, runtime_dir: str | None, log_change: LogChange) -> None:
        self._files, self.log_change = RuntimeRecords(runtime_dir), log_change
        # By LED, inode and settings. Trying those again would make the LED flicker.
        self.refused_settings: dict[Hashable, str] = {}
        self._saved: dict[str, LedState] = {}
        self._own: dict[str, OwnTrigger] = {}
        self._load(_SAVED, lambda name, record: self._saved.update({name: _saved(record)}))
        self._load(_OWN, self._load_own)

    def _load(self, folder: str, take: Callable[[str, Any], None]) -> None:
        for record in self._files.names(f"{folder}/"):
            try:
                self._files.read(record, partial(take, record.removeprefix(f"{folder}/")))
            except DamagedError:
                log.warning(
                    "%s is damaged, so that LED's trigger is lost", self._files.path(record)
                )
                self._files.write(record, None)

    def _load_own(self, name: str, record: Any) -> None:
        texts = str(record["trigger"]), str(record["values"])
        own = OwnTrigger(*texts, _texts(record["asked"]), _texts(record["found"]))
        own = own._replace(fired_s=float(record.get("fired_s", 0.0)))
        original, saved = _saved(record["original"]), self._saved.get(name)
        taken_for_original = saved.trigger if saved else ledclass.trigger(name)
        if taken_for_original == own.trigger != NO_TRIGGER:
            self.keep(name, original)
        if name in self._saved:
            self._own[name] = own
        else:
            self._files.write(f"{_OWN}/{name}", None)

    def names(self) -> list[str]:
        return list(self._saved)

    def get(self, name: str) -> LedState | None:
        return self._saved.get(name)

    def own(self, name: str) -> OwnTrigger | None:
        return self._own.get(name)

    def keep(self, name: str, saved: LedState) -> None:
        if saved != self._saved.get(name):
            self._saved[name] = saved
            self._files.write(f"{_SAVED}/{name}", saved._asdict())
            if own := self._own.pop(name, None):  # whose file has the original too
                self.keep_own(name, own)

    def keep_own(self, name: str, own: OwnTrigger) -> None:
        if own != self._own.get(name):
            self._own[name] = own
            self._files.write(
                f"{_OWN}/{name}", {**own._asdict(), "original": self._saved[name]._asdict()}
            )

    def forget(self, name: str) -> None:
        self._saved.pop(name, None)
        if self._own.pop(name, None):
            self._files.write(f"{_OWN}/{name}", None)
        self._files.write(f"{_SAVED}/{name}", None)
