"""Running a trigger on a kernel LED. Only a board that sets one imports this."""

import time
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ledd.board.model import KernelLed
from ledd.board.triggers import INVERTIBLE
from ledd.errors import HardwareError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.backend import Shortfall
from ledd.hardware.leds import ledclass, netdev
from ledd.hardware.leds.borrowing import Borrower
from ledd.hardware.leds.files import EVENTS, READS_LEVEL, TAKES_LEVEL, in_order
from ledd.hardware.leds.records import LedState, OwnTrigger
from ledd.light.triggers import NETDEV, Trigger, missing, netdev_modes
from ledd.outputs.ops import Blink
from ledd.text import unknown

Values = tuple[int, ...]

_WRITABLE = 0o200
_LED_FULL = 255  # what those triggers write that do not ask the LED for its maximum
_TOGGLE_SAMPLES, _TOGGLE_SAMPLE_S = 12, 0.005  # several times the longest jiffy


class Running(NamedTuple):
    """A trigger that has been set."""

    name: str
    waiting: list[str]  # the settings whose files are yet to appear
    waits: bool = False  # for those, or for a card to show its speeds
    interface: str = ""
    modes: Sequence[str] = ()
    rests_dark: bool = False

    def shortfall(self) -> Shortfall:
        if self.name == NETDEV:
            return netdev.shortfall(self.interface, self.modes, self.waiting)
        why = f"{', '.join(self.waiting)} will follow once that port exists"
        return Shortfall(why if self.waiting else "", self.rests_dark)


def _is_usb_port(trigger: str, file: str) -> bool:
    """Such a file appears only with its hub."""
    return trigger == "usbport" and file.startswith("ports/")


def _from_phase(steps: list[tuple[int, int]], elapsed_ms: int) -> list[tuple[int, int]]:
    """The same cycle, begun that far in."""
    elapsed_ms %= sum(ms for _, ms in steps)
    while elapsed_ms >= steps[0][1]:
        elapsed_ms -= steps[0][1]
        steps = [*steps[1:], steps[0]]
    (value, ms), *rest = steps
    return [(value, ms - elapsed_ms), *rest, *[(value, elapsed_ms)] * bool(elapsed_ms)]


class TriggerRunner:
    """Sets a trigger with as few changes as it can, since each waits for RCU and sends a uevent."""

    def __init__(self, borrower: Borrower, config: KernelLed) -> None:
        self._borrower, self._files, self._config = borrower, borrower.files, config

    def run(self, wanted: Trigger | Blink, values: Values, tops: Values, start_s: float) -> Running:
        """Raises TriggerError, before any write if the trigger is missing."""
        borrower, config = self._borrower, self._config
        trigger = self._fit(wanted) if isinstance(wanted, Trigger) else self._pick(wanted, values)
        is_port = trigger.name == NETDEV and borrower.is_card_unknown
        if is_port and ledclass.is_unattached(self._files.name):  # a write would cost its own mode
            raise HardwareError("its PHY has no interface yet; set that up with 'ip link'")
        saved, now = borrower.save()
        if borrower.is_hardware_only and trigger.name != NETDEV:
            raise TriggerError(f"only the network card can drive {self._files.name}, under netdev")
        values = tops if config.active_low or borrower.is_hardware_only else values
        is_original = wanted == Trigger(saved.trigger)  # which then keeps its settings
        if is_original and trigger == wanted and values == tops and not config.multicolor:
            if borrower.is_own(now.trigger):
                borrower.write_back(saved, now)
            return self._running(trigger.name, saved.settings)
        asked, own = dict(trigger.settings), borrower.own
        own = own if own and now.trigger == own.trigger == trigger.name else None
        fired_s = start_s if asked.keys() & EVENTS else 0.0
        if own and own.fired_s == fired_s and self._is_as_asked(own, str(values), asked):
            return self._running(trigger.name, asked)
        try:
            if own and saved.offloads and trigger.name == NETDEV and values == tops:
                # Setting it anew would lose the speeds that the card hides.
                settings = borrower.on_own_card(asked)
                self._write_settings(wanted, NETDEV, settings, self._writable_files())
            elif own and own.asked.keys() == asked.keys() and self._relevel(own, wanted, values):
                self._write_settings(wanted, trigger.name, asked, [])
            else:
                own_files = self._start(trigger, values, now)
                if is_original:
                    borrower.write_saved_settings(saved, own_files)
                has_fired = own and (own.asked, own.fired_s) == (asked, fired_s)  # at another level
                settings = {f: t for f, t in asked.items() if not (has_fired and f in EVENTS)}
                self._write_settings(wanted, trigger.name, settings, own_files)
        except TriggerError:
            borrower.note_own(OwnTrigger(trigger.name))
            if not saved.offloads:
                borrower.remove_trigger(borrower.observe())
            raise
        found = self._read_back(trigger.name, asked)
        borrower.note_own(OwnTrigger(trigger.name, str(values), asked, found, fired_s))
        return self._running(trigger.name, asked)

    def _relevel(self, own: OwnTrigger, wanted: Trigger | Blink, values: Values) -> bool:
        """Bring the running trigger to those values. False if it must be set anew for that."""
        if own.values == str(values):
            return True
        if self._config.multicolor or not own.values:
            return False
        if own.trigger in TAKES_LEVEL:
            self._files.write("brightness", values[0])
            return True
        return isinstance(wanted, Blink) and own.trigger == "pattern"  # whose text has the level

    def _writable_files(self) -> list[str]:
        return ledclass.setting_files(self._files.name, _WRITABLE)

    def _is_as_asked(self, own: OwnTrigger, values: str, asked: dict[str, str]) -> bool:
        """Also false once a file has appeared that was not there to be written."""
        has_all = self._read_back(own.trigger, asked).keys() <= own.found.keys()
        is_same = (own.values, own.asked) == (values, asked)
        return is_same and has_all and self._files.still_holds(own.found)

    def _read_back(self, name: str, settings: dict[str, str]) -> dict[str, str]:
        files, names = self._files, [*settings, *["hr_pattern"] * ("pattern" in settings)]
        found = {file: files.read(file) for file in names if files.has(file)}
        return found | (netdev.read_modes(files) if name == NETDEV else {})

    def _running(self, name: str, settings: dict[str, str]) -> Running:
        files, saved = self._files, self._borrower.saved
        if name == NETDEV:
            waiting = netdev.waiting(files, settings)
            waits = bool(waiting or (saved and saved.offloads and netdev.hides_speeds(files)))
            modes = netdev_modes(netdev.read_modes(files))
            return Running(name, waiting, waits, files.read("device_name"), modes)
        if name in ("oneshot", "transient"):
            return Running(name, [], rests_dark=self._rests_dark(name, settings))
        waiting = [file for file in settings if _is_usb_port(name, file) and not files.has(file)]
        return Running(name, waiting, bool(waiting))

    def _rests_dark(self, name: str, settings: dict[str, str]) -> bool:
        """Of a trigger that ends by itself."""
        read, active_low = self._files.read, self._config.active_low
        if name == "transient" and (settings.get("activate") != "1" or read("duration") == "0"):
            return True
        rests_high = read("invert") == "1" if name == "oneshot" else read("state") == "0"
        return rests_high and self._files.top <= _LED_FULL if active_low else not rests_high

    def _fit(self, trigger: Trigger) -> Trigger:
        if trigger.name not in self._files.triggers():
            raise missing(trigger.name, self._files.triggers)
        if self._config.active_low and trigger.name in INVERTIBLE:
            settings = dict(trigger.settings)
            file = "state" if trigger.name == "transient" else "invert"
            settings[file] = "1" if settings.get(file, "0") == "0" else "0"
            return trigger._replace(settings=tuple(settings.items()))
        return trigger

    def _pick(self, blink: Blink, values: Values) -> Trigger:
        """The trigger that plays it, from its present phase if that can be had."""
        config, top = self._config, self._files.top
        if config.multicolor and config.active_low:
            raise TriggerError("the kernel cannot blink a multicolor LED that is lit at 0")
        lit, dark = top if config.multicolor else values[0], top * config.active_low
        runs = groupby(blink.steps, lambda step: lit if step[0][0] else dark)
        steps = [(value, sum(ms for _, ms in run)) for value, run in runs]
        available = self._files.triggers()
        if "pattern" in available and not blink.in_suspend:
            steps = _from_phase(steps, round((time.monotonic() - blink.start_s) * 1000))
            # The kernel ramps from each pair to the next, so an edge is a step of no length.
            text = " ".join(f"{value} {ms} {value} 0" for value, ms in steps)
            return Trigger("pattern", (("pattern", text),))
        is_one_blink = len(steps) - (steps[0][0] == steps[-1][0]) == 2 and not (lit and dark)
        if is_one_blink and not blink.needs_phase and "timer" in available:
            on_ms, off_ms = (sum(ms for v, ms in steps if bool(v) is on) for on in (True, False))
            return Trigger("timer", (("delay_on", str(on_ms)), ("delay_off", str(off_ms))))
        raise missing("pattern", self._files.triggers, "a pattern cannot be handed to the kernel: ")

    def _start(self, trigger: Trigger, values: Values, now: LedState) -> list[str]:
        """Returns the LED's own files, which no setting may name.

        Most triggers begin from the level that they find.
        """
        files, level, borrower = self._files, values[0], self._borrower
        was_dimmed = borrower.own is not None
        now = borrower.remove_trigger(now)
        own_files = self._writable_files()
        borrower.note_own(OwnTrigger(trigger.name))
        if not self._config.multicolor:
            files.light_all_colors(now.intensities)
        else:
            level = files.top
            if values != ledclass.numbers(now.intensities)[: len(values)]:
                files.write("multi_intensity", " ".join(map(str, values)))
        reads_level = trigger.name in READS_LEVEL and (trigger.settings or trigger.name == "timer")
        first = level if files.top > 1 and reads_level else 0
        if trigger.name == "transient" and self._config.active_low:
            first = files.top
        if first != now.level and trigger.name != "pattern":  # which sets its own at once
            files.write("brightness", first)
        files.set_trigger(trigger.name)
        if files.top > 1 and trigger.name in TAKES_LEVEL:
            files.write("brightness", level)
        elif files.top > 1 and trigger.name == "oneshot" and (was_dimmed or level < files.top):
            nodes.wait_for_udev(files.path("shot"))
            files.set_shot_level(level)
        return own_files

    def _write_settings(
        self, wanted: Trigger | Blink, name: str, settings: dict[str, str], own_files: list[str]
    ) -> None:
        files, present = self._files, self._writable_files()
        named = (*present, *settings) if name == NETDEV else ()
        of_netdev = [file for file in named if netdev.is_setting(files, file)]
        known = [file for file in present if file not in own_files or file in of_netdev]
        for file in settings:
            if file not in (*known, *of_netdev) and not _is_usb_port(name, file):
                there = f"the trigger {name} has {', '.join(known) or 'none'}"
                raise TriggerError(unknown("setting", file, known, there))
        if name == NETDEV and settings:
            nodes.wait_for_udev(files.path("device_name"))
            self._borrower.save_speeds()
            netdev.configure(files, settings)
        for file, text in in_order(settings.items()):
            if file in known and file not in of_netdev:
                if isinstance(wanted, Blink) and file == "pattern" and "hr_pattern" in known:
                    file = "hr_pattern"  # exact to the millisecond
                nodes.wait_for_udev(files.path(file))
                files.write_setting(name, file, text)
        if isinstance(wanted, Blink) and wanted.in_suspend:
            self._require_hardware_blink()

    def _require_hardware_blink(self) -> None:
        """sysfs does not say who blinks, but a software timer toggles the LED on each write."""
        before = self._files.read("brightness")
        self._files.write("delay_off", self._files.read("delay_off"))
        for _ in range(_TOGGLE_SAMPLES):
            if self._files.read("brightness") != before:
                raise TriggerError("the LED's controller cannot blink by itself")
            time.sleep(_TOGGLE_SAMPLE_S)
