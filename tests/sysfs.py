"""A temporary /sys whose LEDs and PWMs answer to writes as the kernel's do.

kernel_cases.py runs the same writes on it and on the guest's kernel, so the two cannot drift apart.
"""

import errno
import os
import shutil
from pathlib import Path

from ledd.api.objects import Context, LightObject
from ledd.engine import overrides
from ledd.engine.core import Engine
from ledd.hardware import nodes
from ledd.hardware.leds import files, netdev
from ledd.hardware.linux import LinuxBackend
from ledd.sim.clock import VirtualClock, VirtualQueue

from .boards import Bench, board
from .fake_led import SPEEDS, CardLed, FakeLed, Interface, refuse

CARD = "enx020000000001"
_write_attribute = nodes.write_attribute


class Sysfs:
    def __init__(self, folder, monkeypatch):
        self.root, self.runtime_dir, self._leds = folder / "sys", folder / "run", {}
        self.interfaces = {}
        self.on_uevent = lambda action, name: None  # add, remove or change, of an LED
        self.pwm_folder, self.pwm_inverts = "pwm{}", True
        self._removed, self._monkeypatch = 0, monkeypatch
        self.use()

    def use(self):
        monkeypatch = self._monkeypatch
        monkeypatch.setattr(nodes, "SYS", str(self.root))
        monkeypatch.setattr(nodes, "UDEV_TIMEOUT_S", 0)
        monkeypatch.setattr(nodes, "write_attribute", self._write)
        monkeypatch.setattr(files, "_SHORTEST_SHOT_S", 0)
        monkeypatch.setattr(netdev, "_LAST_BLINK_S", 0)
        monkeypatch.setattr(os, "pwrite", self._pwrite)

    def add(self, name, trigger="none", top=1, brightness=0, kind=FakeLed, **texts):
        folder = self.root / "class/leds" / name
        self._leds[folder] = kind(self, folder, trigger, top, brightness, texts)
        self.on_uevent("add", name)
        return self._leds[folder]

    def __getitem__(self, name):
        return self._leds[self.root / "class/leds" / name]

    def add_vendors(self, with_act=True):
        """The LEDs of vm/module/ledd-vendors.c."""
        self.set_interface(CARD, carrier=False, hides_speeds=True)
        (self.root / "devices/net" / CARD).mkdir(parents=True, exist_ok=True)
        for number, modes in enumerate((SPEEDS, ["link_1000"])):
            led = self.add(f"card-{number}::lan", top=number or 255, kind=CardLed)
            led.card, led.hardware, led.is_hardware_only = CARD, set(modes), not number
            (led.folder / "device").symlink_to(self.root / "devices/net" / CARD)
        colors = {"multi_index": "red green blue", "multi_intensity": "0 0 0"}
        rings = self.add("rgb:rings", top=255, enabled="false", effect="rainbow", **colors)
        rings.choices = {
            "enabled": ("false", "true"),
            "effect": ("rainbow", "monocolor", "breathe"),
        }
        if with_act:
            (act := self.add("ACT")).reads_high_as = 255
            act.put(brightness=255)

    def set_interface(self, name, carrier=True, hides_speeds=None):
        """Make it, or plug its cable in or out. No uevent tells the service of either."""
        before = self.interfaces.get(name)
        hides_speeds = (
            bool(before and before.hides_speeds) if hides_speeds is None else hides_speeds
        )
        self.interfaces[name] = Interface(carrier, hides_speeds)
        self.file(f"class/net/{name}/operstate", "up\n" if carrier else "down\n")
        self.file(f"class/net/{name}/speed", "1000\n")
        self.file(f"class/net/{name}/duplex", "full\n")
        self._tell_netdev(name)

    def rename_card(self, name):
        """The trigger keeps the device, and goes on showing its old name."""
        self.set_interface(name, *self.interfaces[CARD])
        (self.root / "devices/net" / CARD).rename(self.root / "devices/net" / name)
        for led in (led for led in self._leds.values() if isinstance(led, CardLed)):
            led.card = name
            (led.folder / "device").unlink()
            (led.folder / "device").symlink_to(self.root / "devices/net" / name)

    def remove_interface(self, name):
        del self.interfaces[name]
        shutil.rmtree(self.root / "class/net" / name)
        self._tell_netdev(name)

    def _tell_netdev(self, name):
        for led in self._leds.values():
            if led.trigger == "netdev" and led["device_name"] == name:
                led.follow_link()

    def remove(self, led):
        self._removed += 1  # kept aside, so that its inode is not used again
        shutil.move(led.folder, self.root / f"removed-{self._removed}")
        del self._leds[led.folder]
        self.on_uevent("remove", led.folder.name)

    def file(self, name, text="", link=None):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(link) if link else path.write_text(text)
        return path

    def add_pwm_chip(self, number, device):
        self.file(f"class/pwm/pwmchip{number}/device", link=f"../../../devices/{device}")
        return self.file(f"class/pwm/pwmchip{number}/export").parent

    def _pwrite(self, fd, data, _offset):
        path = os.readlink(f"/proc/self/fd/{fd}")
        if "/removed-" in path:
            refuse(errno.ENODEV)
        self._write(path, data.decode(), "")

    def _write(self, path, text, end="\n"):
        folder, file = Path(path).parent, Path(path).name
        if folder.name == "ports":
            folder, file = folder.parent, f"ports/{file}"
        if led := self._leds.get(folder):
            return led.write(file, text + end, "")
        if (file, text, self.pwm_inverts) == ("polarity", "inversed", False):
            refuse(errno.EINVAL)
        _write_attribute(path, text)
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
        self.engine = Engine(
            self.clock,
            self.backend,
            lambda: VirtualQueue(self.clock),
            float,
            str(sysfs.runtime_dir),
        )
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

    def shown(self, name):
        """Its colour and its warning, as the bus has them."""
        light = LightObject(Context(self.engine, None, None), self.engine.lights[name])
        return light.shown, light.warning or light.trigger_error

    def port(self, name):
        return self.engine.drivers[name].port
