"""A temporary /sys whose LEDs and PWMs answer to writes as the kernel's do.

tests/vm has the kernel itself, and shows that it behaves like this.
"""

import errno
import os
import shutil
from pathlib import Path

from ledd.engine import overrides
from ledd.engine.core import Engine
from ledd.hardware import nodes
from ledd.hardware.linux import LinuxBackend
from ledd.sim.clock import VirtualClock, VirtualQueue

from .boards import Bench, board

TRIGGERS = {
    "default-on": {},
    "mmc0": {},
    "heartbeat": {"invert": "0"},
    "timer": {"delay_on": "500", "delay_off": "500"},
    "netdev": {"device_name": "", "link": "0", "rx": "0", "tx": "0", "interval": "50"},
    "pattern": {"repeat": "-1", "pattern": "", "hr_pattern": ""},
}
_AFTER_DEVICE_NAME = ("link_10", "link_100", "link_1000")


class FakeLed:
    def __init__(self, folder, trigger, top, brightness, files):
        self.folder, self.trigger, self.writes = folder, "none", []
        self.triggers, self.locked, self._settings = dict(TRIGGERS), False, []
        self.blinks_by_itself = False
        folder.mkdir(parents=True)
        self.put(max_brightness=top, **files)
        self.triggers.setdefault(trigger, {})
        self.set_trigger(trigger)
        self.put(brightness=top if trigger == "default-on" else brightness)

    def __getitem__(self, file):
        return (self.folder / file).read_text().strip()

    def put(self, **files):
        for file, text in files.items():
            (self.folder / file).write_text(f"{text}\n")

    def doing(self, *files):
        return [self.trigger, *(self[file] for file in files)]

    def set_trigger(self, name, **settings):
        while self._settings:
            (self.folder / self._settings.pop()).unlink(missing_ok=True)
        if self.trigger != "none" or name == "default-on":
            self.put(brightness=self["max_brightness"] if name == "default-on" else 0)
        self.trigger, defaults = name, self.triggers.get(name, {})
        self._settings = [*defaults, *_AFTER_DEVICE_NAME]
        listed = (f"[{n}]" if n == name else n for n in dict.fromkeys(["none", *self.triggers]))
        self.put(trigger=" ".join(listed), **defaults)
        for file, text in settings.items():
            self.write(file, str(text))

    def write(self, file, text):
        if self.locked or not (self.folder / file).exists():
            raise OSError(code := errno.EBUSY if self.locked else errno.ENOENT, os.strerror(code))
        is_bad_number = file in ("link", "rx", "interval", "delay_on") and not text.isdigit()
        if is_bad_number or (file == "trigger" and text not in ("none", *self.triggers)):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self.writes.append((file, text))
        if file == "trigger":
            return self.set_trigger(text)
        if (file, text) == ("brightness", "0"):
            self.set_trigger("none")
        if file == "delay_off" and not self.blinks_by_itself:
            self.put(brightness=0 if int(self["brightness"]) else self["max_brightness"])
        if file == "device_name":
            self.put(**dict.fromkeys(_AFTER_DEVICE_NAME, 0))
        self.put(**{file: text})


class Sysfs:
    def __init__(self, folder, monkeypatch):
        self.root, self.runtime_dir, self._leds = folder / "sys", folder / "run", {}
        self.pwm_folder, self.pwm_inverts = "pwm{}", True
        self._write_attribute, self._removed = nodes.write_attribute, 0
        monkeypatch.setattr(nodes, "SYS", str(self.root))
        monkeypatch.setattr(nodes, "UDEV_TIMEOUT_S", 0)
        monkeypatch.setattr(nodes, "write_attribute", self._write)
        monkeypatch.setattr(os, "pwrite", self._pwrite)

    def add(self, name, trigger="none", top=1, brightness=0, **files):
        folder = self.root / "class/leds" / name
        self._leds[folder] = FakeLed(folder, trigger, top, brightness, files)
        return self._leds[folder]

    def remove(self, led):
        self._removed += 1  # kept aside, so that its inode is not used again
        shutil.move(led.folder, self.root / f"removed-{self._removed}")

    def file(self, name, text="", link=None):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(link) if link else path.write_text(text)
        return path

    def add_pwm_chip(self, number, device):
        self.file(f"class/pwm/pwmchip{number}/device", link=f"../../../devices/{device}")
        return self.file(f"class/pwm/pwmchip{number}/export").parent

    def _pwrite(self, fd, data, _offset):
        self._write(os.readlink(f"/proc/self/fd/{fd}"), data.decode().strip())

    def _write(self, path, text):
        folder, file = Path(path).parent, Path(path).name
        if led := self._leds.get(folder):
            return led.write(file, text)
        if (file, text, self.pwm_inverts) == ("polarity", "inversed", False):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self._write_attribute(path, text)
        if file == "export":
            fresh = {"period": "0", "duty_cycle": "0", "enable": "0", "polarity": "normal"}
            for name, value in fresh.items():
                self.file(folder / self.pwm_folder.format(text) / name, value)


class OnSysfs(Bench):
    """The real backend on a virtual clock. A second one is the next process, after a crash."""

    def __init__(self, sysfs, text):
        self.clock, self.ended = VirtualClock(), []
        self.backend = LinuxBackend(str(sysfs.runtime_dir))
        self.backend.time, self.backend.sleep = self.clock.time, self.clock.sleep
        self.engine = Engine(self.clock, self.backend, lambda: VirtualQueue(self.clock))
        self.engine.listeners.append(self)
        self.reload(text)

    def stop_daemon(self):
        overrides.shut_down(self.engine, lambda _: None)
        self.run()

    def reload(self, text):
        self.engine.load(board(text))
        self.call()

    def call(self):
        """Wait for the lights as every call does. Gives the error, if any."""
        answers = []
        self.engine.when_shown(list(self.engine.lights.values()), answers.append)
        self.run()
        return answers[0]

    def set(self, names, color, brightness):
        self.fade(names, color, brightness, 0)
        return self.call()

    def hold(self, names, pattern="solid", tag="t", **options):
        self.play(names, tag, pattern, **options)
        return self.call()

    def stop(self, tag=None):
        self.engine.stop(list(self.engine.lights.values()), tag)
        return self.call()

    def port(self, name):
        return self.engine.drivers[name].port
