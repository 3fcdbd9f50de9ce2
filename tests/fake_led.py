"""One LED of the temporary sysfs, with the rules of the LED class and of each trigger.

Time stands still here. Under a trigger that blinks, `brightness` reads as at some one moment.
"""

import errno
import os
from typing import NamedTuple

SPEEDS = ("link_10", "link_100", "link_1000")
MODES = ("link", "full_duplex", "half_duplex", "rx", "tx", "rx_err", "tx_err")
TRIGGERS = {
    "default-on": {},
    "mmc0": {},
    "heartbeat": {"invert": "0"},
    "timer": {"delay_on": "500", "delay_off": "500"},
    "oneshot": {"delay_on": "0", "delay_off": "0", "invert": "0", "shot": ""},
    "transient": {"activate": "0", "duration": "0", "state": "0"},
    "netdev": {"device_name": "", **dict.fromkeys(MODES, "0"), "interval": "52", "offloaded": "0"},
    "pattern": {"repeat": "-1", "pattern": "", "hr_pattern": ""},
}
BLINKING = ("heartbeat", "activity", "timer")
_ACCESS = {"shot": 0o200, "offloaded": 0o444, "max_brightness": 0o444, "multi_index": 0o444}
_TICK_MS = 4


class Interface(NamedTuple):
    carrier: bool
    hides_speeds: bool  # while it has no carrier


def refuse(code):
    raise OSError(code, os.strerror(code))


def _number(text):
    return int(text) if text.isascii() and text.isdigit() else refuse(errno.EINVAL)


class FakeLed:
    def __init__(self, sysfs, folder, trigger, top, brightness, files):
        self.sysfs, self.folder, self.trigger, self.writes = sysfs, folder, "none", []
        self.triggers, self.locked, self._settings = dict(TRIGGERS), False, set()
        self.top, self.blink_level = top, top
        self.blinks_by_itself = False
        self.reads_high_as = None
        self.choices = {}  # what each of its driver's own files takes
        self.shots = []  # the level of each that oneshot or transient has fired
        self._modes = set()  # netdev's, with or without a file
        folder.mkdir(parents=True)
        self.put(max_brightness=top, brightness=0, **files)
        self.triggers.setdefault(trigger, {})
        self.set_trigger(trigger)
        self.put(brightness=top if trigger == "default-on" else brightness)

    def __getitem__(self, file):
        return (self.folder / file).read_text().strip()

    def put(self, **files):
        for file, text in files.items():
            (path := self.folder / file).parent.mkdir(exist_ok=True)
            path.unlink(missing_ok=True) if file in _ACCESS else None
            path.write_text(f"{text}\n")
            path.chmod(_ACCESS.get(file, 0o644))

    def doing(self, *files):
        return [self.trigger, *(self[file] for file in files)]

    @property
    def level(self):
        return min(self.top, int(self["brightness"]))

    @property
    def modes(self):
        return sorted(self._modes)

    def _light(self, level):
        level = min(level, self.top)
        self.put(brightness=level and (self.reads_high_as or level))

    def list_triggers(self):
        """After a module has come or gone."""
        names = dict.fromkeys(["none", *self.triggers])
        self.put(trigger=" ".join(f"[{n}]" if n == self.trigger else n for n in names))

    def set_trigger(self, name, **settings):
        while self._settings:
            (self.folder / self._settings.pop()).unlink(missing_ok=True)
        before, self.trigger, self._modes = self.trigger, name, set()
        if before != "none":
            self._light(0)
        self._add_files(self.triggers.get(name, {}))
        self.list_triggers()
        if name == "default-on":
            self._light(self.top)
        elif name == "timer":
            self.blink_level = self.level or self.blink_level
        elif name == "netdev":
            self._start_netdev()
        if (before, name) != ("none", "none"):
            self.sysfs.on_uevent("change", self.folder.name)
        for file, text in settings.items():
            self.write(file, str(text))

    def _add_files(self, files):
        self._settings.update(files)
        self.put(**files)

    def write(self, file, text, end="\n"):
        size, text = len(text + end), text.removesuffix("\n")
        if not (self.folder / file).is_file():
            refuse(errno.ENOENT)
        if not _ACCESS.get(file, 0o200) & 0o200:
            refuse(errno.EACCES)
        if self.locked:
            refuse(errno.EBUSY)
        if file == "trigger":
            self._write_trigger(text)
        elif file == "brightness":
            self._write_brightness(_number(text))
        elif file == "device_name":
            self._write_device_name(text, size)
        elif file in self._settings:
            getattr(self, f"_write_{self.trigger}", self._write_number)(file, text)
        elif file == "multi_intensity" and len(text.split()) != len(self["multi_index"].split()):
            refuse(errno.EINVAL)
        else:
            self.put(
                **{file: text if text in self.choices.get(file, [text]) else refuse(errno.EINVAL)}
            )
        self.writes.append((file, text))

    def _write_trigger(self, name):
        if name not in ("none", *self.triggers):
            refuse(errno.EINVAL)
        self.set_trigger(self.triggers[name] if name == "default" else name)

    def _write_brightness(self, level):
        if not level:
            self.set_trigger("none")
        elif self.trigger in BLINKING:
            self.blink_level = min(level, self.top)
        self._light(level)

    def _write_number(self, file, text):
        self.put(**{file: int(bool(_number(text))) if file == "invert" else _number(text)})

    def _write_timer(self, file, text):
        self._write_number(file, text)
        if self.doing("delay_on", "delay_off")[1:] == ["0", "0"]:
            self.put(**{"delay_on": 500, "delay_off": 500, file: 0})
        if file == "delay_off" and not self.blinks_by_itself:
            self._light(0 if self.level else self.blink_level)

    def _write_oneshot(self, file, text):
        if file == "shot":
            if self.doing("delay_on", "delay_off")[1:] == ["0", "0"]:
                self.put(delay_on=500, delay_off=500)
            self.blink_level = self.level or self.blink_level
            self.shots += [self.blink_level] * (not self.level or self["invert"] == "1")
        else:
            self._write_number(file, text)
        if file in ("shot", "invert"):
            self._light(255 * int(self["invert"]))

    def _write_transient(self, file, text):
        if _number(text) > 1 and file != "duration":
            refuse(errno.EINVAL)
        if file != "activate":
            self._write_number(file, text)
        elif _number(text) and self["duration"] != "0":
            self.shots.append(min(self.top, 255 * int(self["state"])))
            self._light(255 * (self["state"] == "0"))  # and `activate` reads 0 again

    def _write_pattern(self, file, text):
        if file == "repeat":
            return self.put(repeat=text if text == "-1" else _number(text) or refuse(errno.EINVAL))
        self.put(**{name: "" for name in ("pattern", "hr_pattern") if name in self._settings})
        numbers = [_number(word) for word in text.split()]
        if len(numbers) % 2 or len(numbers) == 2 or any(n > self.top for n in numbers[::2]):
            refuse(errno.EINVAL)
        self.put(**{file: text})

    def _start_netdev(self):
        pass

    def _write_device_name(self, name, size):
        if size >= 16:
            refuse(errno.EINVAL)
        self.put(device_name=name)
        self.follow_link()

    def _write_netdev(self, file, text):
        if file == "interval":
            if self["offloaded"] == "1":
                refuse(errno.EINVAL)
            if 5 <= _number(text) <= 10_000:
                self.put(interval=-(-int(text) // _TICK_MS) * _TICK_MS)
                self._show_link()
            return
        modes = self._modes | {file} if _number(text) else self._modes - {file}
        if "link" in modes and modes & set(SPEEDS):
            refuse(errno.EINVAL)
        self._modes = modes
        self.put(**{file: int(file in modes)})
        self._modes_changed()

    def _modes_changed(self):
        self._show_link()

    def follow_link(self):
        """A speed's file stays once it has appeared."""
        interface = self.sysfs.interfaces.get(self["device_name"])
        if interface and (interface.carrier or not interface.hides_speeds):
            self._add_files({speed: int(speed in self._modes) for speed in SPEEDS})
        self._show_link()

    def _show_link(self):
        interface = self.sysfs.interfaces.get(self["device_name"])
        self.blink_level = self.level or self.blink_level
        is_lit = (
            interface and interface.carrier and self._modes & {"link", "link_1000", "full_duplex"}
        )
        self._light(self.blink_level if is_lit else 0)

    def shows(self):
        """What a person sees: a level, or the name of the trigger that keeps changing it."""
        interface = self.trigger == "netdev" and self.sysfs.interfaces.get(self["device_name"])
        flickers = interface and interface.carrier and self._modes & {"rx", "tx"}
        is_steady = self.trigger in ("none", "default-on", "oneshot", "transient", "netdev")
        if (self.folder / "multi_intensity").exists() and not self["multi_intensity"].strip("0 "):
            return 0
        return self.level if is_steady and not flickers else self.trigger


class CardLed(FakeLed):
    """A network card's. `hardware` has the modes that the card runs, or "on"."""

    card, hardware, is_hardware_only = "", frozenset(), True

    def _light(self, level):
        super()._light(level)
        if not self.is_hardware_only:
            self.hardware = {"on"} if level else set()

    def _start_netdev(self):
        if not self.card:  # a PHY that is not attached
            return
        self._modes = set(self.hardware) - {"on"}
        self.put(device_name=self.card, offloaded=1, **dict.fromkeys(self._modes & set(MODES), 1))
        self.follow_link()

    def _supports(self, modes):
        traffic = modes & {"rx", "tx"}
        if not self.is_hardware_only:
            return modes == {"rx", "tx"} or (modes <= set(SPEEDS) and len(modes) < 2)
        if not (fits := modes <= {"link", "rx", "tx", *SPEEDS} and len(traffic) != 1):
            self.hardware = set()
        return fits

    def _modes_changed(self):
        is_usual = self.doing("device_name", "interval")[1:] == [self.card, "52"]
        self.put(offloaded=int(is_usual and self._supports(self._modes)))
        if self.is_hardware_only and self["offloaded"] == "0":
            refuse(errno.EOPNOTSUPP)
        self._show_link()

    def _show_link(self):
        if self["offloaded"] == "1":
            self.hardware = set(self._modes)
        else:
            super()._show_link()

    def shows(self):
        if not (self.is_hardware_only or self.hardware - {"on"}):
            return super().shows()
        is_lit = (
            self.hardware & {"link", "link_1000", "rx"} and self.sysfs.interfaces[self.card].carrier
        )
        return "netdev" if is_lit else 0
