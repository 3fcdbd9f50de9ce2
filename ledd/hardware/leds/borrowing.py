"""Saving what a kernel LED does before ledd takes it, and giving that back."""

import errno
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module

from ledd.errors import HardwareError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.files import EVENTS, READS_LEVEL, TAKES_LEVEL, LedFiles, errno_of, in_order
from ledd.hardware.leds.ledclass import STEADY_TRIGGERS, numbers
from ledd.hardware.leds.records import (
    HARDWARE_ONLY,
    SHARED,
    SOFTWARE_ONLY,
    LedRecords,
    LedState,
    OwnTrigger,
)
from ledd.light.triggers import NETDEV, NO_TRIGGER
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
        self._is_on_card = ledclass.is_network_hardware(self._name)
        self._found: dict[str, str] = {}  # what the light's settings read once they were written
        if self.saved and self.saved.inode != files.inode:
            records.forget(self._name)

    @property
    def saved(self) -> LedState | None:
        return self._records.get(self._name)

    @property
    def own(self) -> OwnTrigger | None:
        return self._records.own(self._name)

    @property
    def is_hardware_only(self) -> bool:
        return bool(self.saved and self.saved.card == HARDWARE_ONLY)

    def note_own(self, own: OwnTrigger) -> None:
        self._records.keep_own(self._name, own)

    def observe(self) -> LedState:
        """What it does now, without its trigger's settings."""
        files, trigger = self.files, ledclass.trigger(self._name)
        level = min(files.top, (*numbers(files.read("brightness")), 0)[0])
        return LedState(files.inode, trigger, level, files.read("multi_intensity"), {})

    def is_own(self, trigger: str) -> bool:
        """Any other trigger was never removed, or is somebody's later choice."""
        return trigger == NO_TRIGGER or (self.own is not None and trigger == self.own.trigger)

    def save(self) -> tuple[LedState, LedState]:
        """Its original and what it does now. Removing a trigger would discard its settings."""
        before = saved = self.saved
        now = self.observe()
        if not saved or not self.is_own(now.trigger):
            names = ledclass.setting_files(self._name) if now.trigger != NO_TRIGGER else []
            settings = {file: self.files.read(file) for file in names}
            # The colours and the LED's own files that are there may be ours.
            saved = (saved or now)._replace(trigger=now.trigger, level=now.level, settings=settings)
        saved = saved._replace(intensities=saved.intensities or now.intensities)
        self._records.keep(self._name, saved)
        if self.can_ask_card():
            saved, now = self._ask_card(saved, now, is_untouched=not before), self.observe()
        if saved.trigger == NETDEV:  # by the time that it is given back, ledd's files may be gone
            import_module("ledd.hardware.leds.netdev")
        if not before or before.trigger != saved.trigger:
            self._records.log_change(f"LED {self._name}", f"taken from {_describe(saved)}")
        return saved, now

    @property
    def is_card_unknown(self) -> bool:
        return self._is_on_card and not (self.saved and self.saved.card)

    def can_ask_card(self) -> bool:
        if not self.is_card_unknown or ledclass.is_unattached(self._name):
            return False
        return NETDEV in self.files.triggers()

    def _ask_card(self, saved: LedState, now: LedState, is_untouched: bool) -> LedState:
        """A card's own mode shows nowhere but in the netdev trigger, just after that is set."""
        from ledd.hardware.leds import netdev

        self.note_own(OwnTrigger(NETDEV))
        if now.trigger != NETDEV:
            self.files.write("trigger", NETDEV)
            nodes.wait_for_udev(self.files.path("device_name"))
        card, preloaded = SOFTWARE_ONLY, netdev.read_card(self.files)
        if preloaded:
            was_idle = (saved.trigger, saved.level) == (NO_TRIGGER, 0)
            if was_idle or (saved.trigger == NETDEV and is_untouched):
                settings = saved.settings | preloaded
                if settings["device_name"] == ledclass.card_interface(self._name):
                    del settings["device_name"]  # it may be renamed
                saved = saved._replace(trigger=NETDEV, settings=settings)
                self._records.keep(self._name, saved)
            card = HARDWARE_ONLY if netdev.is_hardware_only(self.files) else SHARED
        self._records.keep(self._name, saved := saved._replace(card=card))
        return saved

    def on_own_card(self, settings: dict[str, str]) -> dict[str, str]:
        """For netdev: with the card's own interface, unless they name another."""
        saved = self.saved
        if not (saved and saved.offloads):
            return settings
        interface = ledclass.card_interface(self._name) or saved.settings.get("device_name", "")
        return {"device_name": interface} | settings

    def save_speeds(self) -> None:
        """Those that the card has hidden so far, before anything is written to them."""
        from ledd.hardware.leds import netdev

        if (saved := self.saved) and saved.offloads and saved.trigger == NETDEV:
            settings = netdev.read_modes(self.files) | saved.settings
            self._records.keep(self._name, saved._replace(settings=settings))

    def apply_settings(self, wanted: Mapping[str, str]) -> None:
        """The light's own, after `save`. Raises TriggerError."""
        saved = self.saved
        if not saved or not (wanted or saved.replaced):
            return
        from ledd.hardware.leds import settings

        former = dict(saved.replaced)
        replaced = {file: former.pop(file, settings.read(self.files, file)) for file in wanted}
        self._put_back(former)  # those that an earlier board named
        self._records.keep(self._name, saved._replace(replaced=tuple(replaced.items())))
        for file, text in wanted.items():
            if settings.read(self.files, file) not in (text, self._found.get(file)):
                settings.write(self.files, file, text)
                self._found[file] = settings.read(self.files, file)

    def _put_back(self, former: Mapping[str, str]) -> None:
        for file, text in reversed([*former.items()]):
            from ledd.hardware.leds import settings

            if text != settings.read(self.files, file):
                with self._or_lose(text):
                    self.files.write(file, text)

    def remove_trigger(self, now: LedState) -> LedState:
        """Returns what the LED does afterwards."""
        saved = self.saved
        is_cards = saved and saved.offloads and saved.trigger == now.trigger == NETDEV
        if saved and is_cards and not any(file.startswith("link_") for file in saved.settings):
            log.warning(
                "%s may lose its card's own mode, since the link has not been up", self._name
            )
        if now.trigger != NO_TRIGGER:
            self.files.write("trigger", NO_TRIGGER)
            now = now._replace(trigger=NO_TRIGGER, level=0)
        if self.own and self.own.trigger != NO_TRIGGER:
            self.note_own(OwnTrigger(NO_TRIGGER))
        return now

    def give_back(self) -> list[str]:
        """Returns the settings that the kernel does not take yet. Until then, the record stays."""
        if not (saved := self.saved):
            return []
        waiting = []
        if self.is_own((now := self.observe()).trigger):
            waiting = self.write_back(saved, now)
        elif saved.intensities not in ("", now.intensities):
            self.files.write("multi_intensity", saved.intensities)
        self._put_back(dict(saved.replaced))
        if not waiting:
            self._records.forget(self._name)
            text = f"given back to {_describe(self.observe())}"
            self._records.log_change(f"LED {self._name}", text)
        return waiting

    def write_back(self, saved: LedState, now: LedState) -> list[str]:
        """Returns as `give_back` does."""
        files = self.files
        # The kernel remembers how bright the last trigger blinked, and that may have been ours.
        was_dimmed = files.top > 1 and self.own is not None
        # Setting netdev anew would lose the speeds that a card hides, or flicker while they wait.
        if now.trigger == saved.trigger == NETDEV and (own := self.own):
            if not own.values and not files.still_holds(own.found):
                return []  # another program has changed it while some settings waited
            if saved.offloads or (own.found and not own.values):
                return self.write_saved_settings(saved, None)
        first = saved.level or files.top * (was_dimmed and saved.trigger in READS_LEVEL)
        if self.remove_trigger(now).level != first:  # the trigger takes it for how bright to blink
            files.write("brightness", first)
        if saved.intensities and saved.intensities != files.read("multi_intensity"):
            files.write("multi_intensity", saved.intensities)
        if saved.trigger == NO_TRIGGER:
            return []
        own_files = ledclass.setting_files(self._name)
        with self._or_lose(saved.trigger, only=errno.EINVAL):
            files.set_trigger(saved.trigger)
            if was_dimmed and saved.trigger == "oneshot" and not saved.level:
                files.set_shot_level(files.top)
            if saved.trigger in STEADY_TRIGGERS:
                if 0 < saved.level < files.top:
                    files.write("brightness", saved.level)
            elif was_dimmed and saved.trigger in TAKES_LEVEL:
                files.write("brightness", saved.level or files.top)
            return self.write_saved_settings(saved, own_files)
        return []

    def write_saved_settings(self, saved: LedState, own_files: list[str] | None) -> list[str]:
        """Returns as `give_back` does. With None for the LED's own files, only netdev's count."""
        files, rest, waiting = self.files, saved.settings, []
        if saved.trigger == NETDEV:
            from ledd.hardware.leds import netdev

            self.save_speeds()
            rest = self.on_own_card((self.saved or saved).settings)
            nodes.wait_for_udev(files.path("device_name"))
            with self._or_lose("its modes"):
                netdev.configure(files, rest)
                waiting = netdev.waiting(files, rest)
            rest = {file: text for file, text in rest.items() if not netdev.is_setting(files, file)}
        for file, text in in_order(rest.items()) if own_files is not None else ():
            is_lost = text == "0" and not files.has(file)
            if (
                file not in (*(own_files or ()), *EVENTS)
                and text != files.read(file)
                and not is_lost
            ):
                nodes.wait_for_udev(files.path(file))
                with self._or_lose(text):
                    files.write(file, text)
        if waiting or own_files is None:
            names = ledclass.setting_files(self._name) if waiting else []
            self.note_own(OwnTrigger(NETDEV, found={file: files.read(file) for file in names}))
        return waiting

    @contextmanager
    def _or_lose(self, text: str, only: int = 0) -> Iterator[None]:
        """A value that the kernel no longer takes is lost, and trying again would not help."""
        try:
            yield
        except (HardwareError, TriggerError) as error:
            if only and isinstance(error, HardwareError) and errno_of(error) != only:
                raise
            log.warning("%s cannot get %s back: %s", self._name, quote(text), error)
