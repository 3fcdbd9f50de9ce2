"""Saving what a kernel LED does before ledd takes it, and giving that back."""

import errno
import logging

from ledd.errors import HardwareError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.files import READS_LEVEL, TAKES_LEVEL, LedFiles, errno_of, in_order
from ledd.hardware.leds.ledclass import STEADY_TRIGGERS, numbers
from ledd.hardware.leds.records import LedRecords, LedState, OwnTrigger
from ledd.light.triggers import NO_TRIGGER
from ledd.text import quote

log = logging.getLogger(__name__)


def _describe(doing: LedState) -> str:
    if doing.trigger == NO_TRIGGER:
        return f"brightness {doing.level}"
    return f"the trigger {doing.trigger}"


class Borrower:
    """Keeps one LED's original apart from whatever ledd has set on it since."""

    def __init__(self, files: LedFiles, records: LedRecords) -> None:
        self.files, self._records, self._name = files, records, files.name
        if self.saved and self.saved.inode != files.inode:
            records.forget(self._name)

    @property
    def saved(self) -> LedState | None:
        return self._records.get(self._name)

    @property
    def own(self) -> OwnTrigger | None:
        return self._records.own(self._name)

    def note_own(self, own: OwnTrigger) -> None:
        self._records.keep_own(self._name, own)

    def observe(self) -> LedState:
        """What it does now, without its trigger's settings."""
        files, trigger = self.files, ledclass.trigger(self._name)
        level = (*numbers(files.read("brightness")), 0)[0]
        return LedState(files.inode, trigger, level, files.read("multi_intensity"), {})

    def is_own(self, trigger: str) -> bool:
        """Any other trigger was never removed, or is somebody's later choice."""
        return trigger == NO_TRIGGER or (self.own is not None and trigger == self.own.trigger)

    def save(self, now: LedState) -> LedState:
        """Before anything is written, since removing a trigger discards its settings."""
        before = saved = self.saved
        if not saved or not self.is_own(now.trigger):
            names = ledclass.setting_files(self._name) if now.trigger != NO_TRIGGER else []
            settings = {file: self.files.read(file) for file in names}
            intensities = saved.intensities if saved else ""  # those that are there may be ours
            saved = now._replace(settings=settings, intensities=intensities)
        saved = saved._replace(intensities=saved.intensities or now.intensities)
        self._records.keep(self._name, saved)
        if not before or before.trigger != saved.trigger:
            self._records.log_change(f"LED {self._name}", f"taken from {_describe(saved)}")
        return saved

    def remove_trigger(self, now: LedState) -> LedState:
        """Returns what the LED does afterwards."""
        if now.trigger != NO_TRIGGER:
            self.files.write("trigger", NO_TRIGGER)
            now = now._replace(trigger=NO_TRIGGER, level=0)
        if self.own and self.own.trigger != NO_TRIGGER:
            self.note_own(OwnTrigger(NO_TRIGGER, "", {}, {}))
        return now

    def give_back(self) -> None:
        if saved := self.saved:
            if self.is_own((now := self.observe()).trigger):
                self.write_back(saved, now)
            elif saved.intensities not in ("", now.intensities):
                self.files.write("multi_intensity", saved.intensities)
            self._records.forget(self._name)
            self._records.log_change(
                f"LED {self._name}", f"given back to {_describe(self.observe())}"
            )

    def write_back(self, saved: LedState, now: LedState) -> None:
        files, level = self.files, self.remove_trigger(now).level
        # The kernel remembers how bright the last trigger blinked, and that may have been ours.
        was_dimmed = files.top > 1 and self.own is not None
        first = saved.level or files.top * (was_dimmed and saved.trigger in READS_LEVEL)
        if level != first:  # before the trigger, which takes it for how bright to blink
            files.write("brightness", first)
        if saved.intensities and saved.intensities != files.read("multi_intensity"):
            files.write("multi_intensity", saved.intensities)
        if saved.trigger == NO_TRIGGER:
            return
        own_files = ledclass.setting_files(self._name)
        if not self._try_write("trigger", saved.trigger):
            return
        self.write_saved_settings(saved, own_files)
        if saved.trigger in STEADY_TRIGGERS:
            if 0 < saved.level < files.top:
                files.write("brightness", saved.level)
        elif was_dimmed and saved.trigger in TAKES_LEVEL:
            files.write("brightness", saved.level or files.top)

    def write_saved_settings(self, saved: LedState, own_files: list[str]) -> None:
        for file, text in in_order(i for i in saved.settings.items() if i[0] not in own_files):
            if text != self.files.read(file) and (text != "0" or self.files.has(file)):
                nodes.wait_for_udev(self.files.path(file))
                self._try_write(file, text)

    def _try_write(self, file: str, text: str) -> bool:
        """A value that the kernel no longer takes is lost, and trying again would not help."""
        try:
            self.files.write(file, text)
        except HardwareError as error:
            if file == "trigger" and errno_of(error) != errno.EINVAL:
                raise
            log.warning("%s cannot get %s back: %s", self._name, quote(text), error)
            return False
        return True
