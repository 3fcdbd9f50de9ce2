"""Running a trigger on a kernel LED. Only a board that sets one imports this."""

import errno
import os
import time
from itertools import groupby

from ledd.board.model import KernelLed
from ledd.chips.ops import Blink
from ledd.errors import HardwareError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.borrowing import Borrower
from ledd.hardware.leds.files import READS_LEVEL, TAKES_LEVEL, errno_of, in_order
from ledd.hardware.leds.records import LedState, OwnTrigger
from ledd.light.triggers import Trigger, explain_missing
from ledd.text import quote, unknown

Values = tuple[int, ...]

_INVERTIBLE = ("heartbeat", "activity", "oneshot")
_WRITABLE = 0o200
_NOT_THE_VALUE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENODEV, errno.ENOENT)
_TOGGLE_SAMPLES, _TOGGLE_SAMPLE_S = 12, 0.005  # several times the longest jiffy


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

    def run(self, wanted: Trigger | Blink, values: Values, tops: Values) -> str:
        """Returns the trigger's name. Raises TriggerError, before any write if it is missing."""
        borrower, config = self._borrower, self._config
        trigger = self._fit(wanted) if isinstance(wanted, Trigger) else self._pick(wanted, values)
        saved = borrower.save(now := borrower.observe())
        values = tops if config.active_low else values
        is_original = wanted == Trigger(saved.trigger)  # which then keeps its settings
        if is_original and trigger == wanted and values == tops and not config.multicolor:
            if borrower.is_own(now.trigger):
                borrower.write_back(saved, now)
            return trigger.name
        own, asked, own_files = borrower.own, dict(trigger.settings), []
        if not (
            own
            and (now.trigger, own.trigger, own.values) == (trigger.name, trigger.name, str(values))
            and own.asked.keys() == asked.keys()
        ):
            now = borrower.remove_trigger(now)
            own_files = ledclass.setting_files(self._files.name, _WRITABLE)
            borrower.note_own(OwnTrigger(trigger.name, "", {}, {}))
            self._start(trigger, values, now)
            if is_original:
                borrower.write_saved_settings(saved, own_files)
        elif own.asked == asked and all(self._files.read(f) == t for f, t in own.found.items()):
            return trigger.name
        try:
            found = self._write_settings(trigger, own_files, isinstance(wanted, Blink))
            if isinstance(wanted, Blink) and wanted.in_suspend:
                self._require_hardware_blink()
        except TriggerError:
            borrower.remove_trigger(borrower.observe())
            raise
        borrower.note_own(OwnTrigger(trigger.name, str(values), asked, found))
        return trigger.name

    def _fit(self, trigger: Trigger) -> Trigger:
        if trigger.name not in (available := ledclass.triggers(self._files.name)):
            raise TriggerError(explain_missing(trigger.name, available))
        if self._config.active_low and trigger.name in _INVERTIBLE:
            settings = dict(trigger.settings)
            settings["invert"] = "1" if settings.get("invert", "0") == "0" else "0"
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
        available = ledclass.triggers(self._files.name)
        if "pattern" in available and not blink.in_suspend:
            steps = _from_phase(steps, round((time.monotonic() - blink.start_s) * 1000))
            # The kernel ramps from each pair to the next, so an edge is a step of no length.
            text = " ".join(f"{value} {ms} {value} 0" for value, ms in steps)
            return Trigger("pattern", (("pattern", text),))
        is_one_blink = len(steps) - (steps[0][0] == steps[-1][0]) == 2 and not (lit and dark)
        if is_one_blink and "timer" in available:
            on_ms, off_ms = (sum(ms for v, ms in steps if bool(v) is on) for on in (True, False))
            return Trigger("timer", (("delay_on", str(on_ms)), ("delay_off", str(off_ms))))
        cause = explain_missing("pattern", available)
        raise TriggerError(f"a pattern cannot be handed to the kernel: {cause}")

    def _start(self, trigger: Trigger, values: Values, now: LedState) -> None:
        """On an LED without a trigger. Most begin from the level that they find."""
        files, level = self._files, values[0]
        if not self._config.multicolor:
            files.light_all_colors(now.intensities)
        else:
            level = files.top
            if values != ledclass.numbers(now.intensities)[: len(values)]:
                files.write("multi_intensity", " ".join(map(str, values)))
        reads_level = trigger.name in READS_LEVEL and (trigger.settings or trigger.name == "timer")
        first = level if files.top > 1 and reads_level else 0
        if first != now.level and trigger.name != "pattern":  # which sets its own at once
            files.write("brightness", first)
        files.write("trigger", trigger.name)
        if files.top > 1 and trigger.name in TAKES_LEVEL:
            files.write("brightness", level)

    def _write_settings(
        self, trigger: Trigger, own_files: list[str], is_blink: bool
    ) -> dict[str, str]:
        """Returns what each file then holds. `own_files` are the LED's, which none may name."""
        files, written = self._files, []
        for file, text in in_order(trigger.settings):
            known = [f for f in ledclass.setting_files(files.name, _WRITABLE) if f not in own_files]
            if file not in known:
                there = f"the trigger {trigger.name} has {', '.join(known) or 'none'}"
                raise TriggerError(unknown("setting", file, known, there))
            if is_blink and file == "pattern" and "hr_pattern" in known:
                file = "hr_pattern"  # exact to the millisecond
            nodes.wait_for_udev(files.path(file))
            try:
                files.write(file, text)
            except HardwareError as error:
                if (number := errno_of(error)) in _NOT_THE_VALUE:
                    raise
                raise TriggerError(
                    f"the trigger {trigger.name} refuses {quote(text)} for {file} "
                    f"({os.strerror(number)}); correct it under the pattern's 'settings'"
                ) from None
            written.append(file)
        return {file: files.read(file) for file in written}

    def _require_hardware_blink(self) -> None:
        """sysfs does not say who blinks, but a software timer toggles the LED on each write."""
        before = self._files.read("brightness")
        self._files.write("delay_off", self._files.read("delay_off"))
        for _ in range(_TOGGLE_SAMPLES):
            if self._files.read("brightness") != before:
                raise TriggerError("the LED's controller cannot blink by itself")
            time.sleep(_TOGGLE_SAMPLE_S)
