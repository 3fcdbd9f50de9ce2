"""Writes to LEDs, and what the kernel answers. They run on the temporary sysfs and in the guest.

A step is `FILE=TEXT`, or `FILE:TEXT` without the line's end; `FILE?` to read; `files?` and
`hardware?`; `cable in` or `cable out`; or `wait`. What it must give follows ` -> `.
As a program, this reads [LED, steps] pairs as JSON, and prints the real kernel's answers.
"""

import errno
import json
import os
import random
import re
import subprocess
import sys
import time
from pathlib import Path

CARD = "enx020000000001"
HARDWARE_ONLY, SHARED = "card-0::lan", "card-1::lan"
NETDEV_FILES = "device_name full_duplex half_duplex interval link offloaded rx rx_err tx tx_err"
CASES = {
    "a level above the maximum": ("ACT", """
        brightness? -> 255; max_brightness? -> 1; brightness=0; brightness? -> 0
        brightness=-1 -> EINVAL; max_brightness=9 -> EACCES; brightness=7; brightness? -> 255"""),
    "a trigger comes and goes": ("rgb:rings", """
        trigger=nonesuch -> EINVAL; trigger=default-on; brightness? -> 255; brightness=9
        trigger? -> default-on; trigger=none; brightness? -> 0; trigger=heartbeat; files? -> invert
        invert=5; invert? -> 1; invert=yes -> EINVAL; brightness=0; trigger? -> none
        invert=1 -> ENOENT"""),
    "files of its own": ("rgb:rings", """
        enabled? -> false; enabled=1 -> EINVAL; enabled=true; effect=monocolor; trigger=timer
        effect? -> monocolor; multi_intensity=1 2 -> EINVAL; multi_intensity=1 2 3 4 -> EINVAL"""),
    "timer": ("ACT", """
        trigger=timer; files? -> delay_off delay_on; delay_on? -> 500; delay_on=1s -> EINVAL
        delay_on=20; delay_off? -> 500; trigger=timer; delay_on? -> 500"""),
    "oneshot": ("rgb:rings", """
        brightness=9; trigger=oneshot; files? -> delay_off delay_on invert shot; brightness? -> 9
        delay_on? -> 0; delay_on=1; delay_off=1; shot=1; wait; brightness? -> 0
        invert=1; brightness? -> 255; invert=0; brightness? -> 0; trigger? -> oneshot"""),
    "transient": ("rgb:rings", """
        trigger=transient; files? -> activate duration state; state=2 -> EINVAL
        activate=2 -> EINVAL
        activate=1; activate? -> 0; duration=1; activate=1; wait; activate? -> 0; brightness? -> 255
        state=1; activate=1; wait; brightness? -> 0"""),
    "pattern": ("ACT", """
        trigger=pattern; files? -> hr_pattern pattern repeat; repeat? -> -1; repeat=0 -> EINVAL
        pattern=1 90 0 90; hr_pattern=0 80 1 80; pattern? -> ; hr_pattern? -> 0 80 1 80
        pattern=1 90 -> EINVAL; hr_pattern? -> ; pattern=2 90 0 90 -> EINVAL
        pattern=1 90 0 -> EINVAL"""),
    "an interface's name": ("ACT", f"""
        trigger=netdev; files? -> {NETDEV_FILES}; device_name={CARD} -> EINVAL; device_name:{CARD}
        device_name? -> {CARD}; device_name:{CARD}2 -> EINVAL; device_name=; device_name? ->
        device_name=absent; link=1; brightness? -> 0; offloaded=1 -> EACCES"""),
    "speeds": ("ACT", f"""
        trigger=netdev; device_name:{CARD}; link_1000=1 -> ENOENT; link=1; brightness? -> 0
        cable in
        brightness? -> 255; link_1000=1 -> EINVAL; link=0; link_1000=1; link=1 -> EINVAL; cable out
        link_1000? -> 1; rx=maybe -> EINVAL; interval=1; interval? -> 52; interval=98
        interval? -> 100"""),
    "only the card drives it": (HARDWARE_ONLY, f"""
        brightness=255; hardware? -> link_10 link_100 link_1000; trigger=netdev; offloaded? -> 1
        device_name? -> {CARD}; link=1 -> EINVAL; link_10? -> ENOENT; cable in; link_10? -> 1
        interval=100 -> EINVAL; rx=1 -> ENOTSUP; rx? -> 1; hardware? -> ; tx=1; link_10=0
        hardware? -> link_100 link_1000 rx tx; device_name=; offloaded? -> 1; rx=1 -> ENOTSUP
        trigger=none; hardware? -> link_100 link_1000 rx tx"""),
    "the card or software drives it": (SHARED, """
        cable in; trigger=netdev; link_1000? -> 1; link_1000=0; link=1; offloaded? -> 0
        hardware? -> on; link=0; link_100=1; hardware? -> link_100; trigger=none; hardware? ->
        trigger=netdev; link_100? -> 0"""),
}  # fmt: skip
_NOT_A_TRIGGERS = re.compile(r"(max_)?brightness|trigger|uevent|multi_\w+|enabled|effect")
_RANDOM_STEPS = (
    *(
        f"{m}={n}"
        for m in ("link", "link_10", "link_1000", "rx", "tx", "half_duplex")
        for n in "01"
    ),
    *("trigger=netdev", "trigger=none", "brightness=0", "interval=50", "interval=100", "cable in"),
    *("cable out", f"device_name:{CARD}", "device_name=", "device_name=absent"),
)


def steps_and_answers(script):
    parts = [step.strip().partition(" ->") for step in re.split("[;\n]", script.strip())]
    return [step for step, _, _ in parts], [answer.strip() for _, _, answer in parts]


def random_steps(seed):
    """For netdev, whose rules depend most on what went before."""
    rng = random.Random(seed)
    steps = ["trigger=netdev", *rng.choices(_RANDOM_STEPS, k=40)]
    led = ("ACT", HARDWARE_ONLY, SHARED)[seed % 3]
    looks = ["files?", "offloaded?", "link?", "link_1000?", *["hardware?"] * (led != "ACT")]
    return led, [each for step in steps for each in (step, *looks)]


def run(kernel, led, steps):
    return [_answer(kernel, led, step) for step in steps]


def _answer(kernel, led, step):
    folder = kernel.leds / led
    try:
        if step == "files?":
            names = (path.name for path in folder.iterdir() if path.is_file())
            return " ".join(sorted(name for name in names if not _NOT_A_TRIGGERS.fullmatch(name)))
        if step == "hardware?":
            return " ".join(sorted(kernel.hardware(led)))
        if step.endswith("?"):
            text = (folder / step[:-1]).read_text().strip()
            return re.search(r"\[(.*)\]", text)[1] if step == "trigger?" else text
        if step == "wait":
            kernel.wait()
        elif step.startswith("cable"):
            kernel.cable(step == "cable in")
        else:
            file, how, text = re.split("([=:])", step, maxsplit=1)
            kernel.write(folder / file, text + "\n" * (how == "="))
    except OSError as error:
        return errno.errorcode[error.errno].replace("EOPNOTSUPP", "ENOTSUP")
    return ""


class FakeKernel:
    def __init__(self, sysfs):
        sysfs.add_vendors()
        self._sysfs, self.leds = sysfs, sysfs.root / "class/leds"

    def write(self, path, text):
        self._sysfs[path.parent.name].write(path.name, text, "")

    def hardware(self, led):
        return self._sysfs[led].hardware

    def cable(self, is_in):
        if self._sysfs.interfaces[CARD].carrier != is_in:
            self._sysfs.set_interface(CARD, carrier=is_in)

    def wait(self):
        pass


class RealKernel:
    leds, _knobs = Path("/sys/class/leds"), Path("/sys/devices/ledd-vendors")

    def __init__(self):
        self.write(self._knobs / "present", "1")
        subprocess.run(["ip", "link", "set", CARD, "up"], check=True)

    def write(self, path, text):
        fd = os.open(path, os.O_WRONLY)
        try:
            os.write(fd, text.encode())
        finally:
            os.close(fd)

    def hardware(self, led):
        self.wait()
        lines = (self._knobs / "hardware").read_text().splitlines()
        return next(line.split()[1:] for line in lines if line.startswith(led))

    def cable(self, is_in):
        carrier = Path(f"/sys/class/net/{CARD}/carrier")
        self.write(carrier, str(int(is_in)))
        carrier.read_text()  # which has the kernel announce the change now

    def wait(self):
        time.sleep(0.05)


if __name__ == "__main__":
    print(json.dumps([run(RealKernel(), led, steps) for led, steps in json.load(sys.stdin)]))
