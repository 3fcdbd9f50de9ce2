"""The README, followed from top to bottom, on a board with status, power and port LEDs."""

import re
import shutil
import sys
import textwrap

from . import host
from .boards import colors
from .devices import ADAPTER_B, Adapter, SpiController
from .guest import SHARE_IN_GUEST, Guest
from .installation import CHECKOUT
from .leds import GpioLeds
from .service import BOARD_FILE, Service, until
from .test_pixels import frames
from .trace import Trace

STATUS, PORT, USER = "green:activity", "green:wan", "reader"
# The guest has no network and is no Raspberry Pi. It has what these two would bring.
STAND_INS = ("apt", "raspi-config")


def steps():
    """Each command, and each piece of a board file, of the sections that are for a board."""
    text = (CHECKOUT / "README.md").read_text()
    for language, block in re.findall(r"^ *```(\w+)\n(.*?)^ *```", text, re.M | re.S):
        block = textwrap.dedent(block)
        if language == "yaml":
            yield block
        elif not block.startswith("make "):  # those are for a PC, and CI runs them
            yield from re.findall(r".*<<'END'\n(?:.*\n)*?END|.+", block)


def prepare(guest, wheels):
    shutil.copytree(wheels, index := guest.share / "index")
    host.run(sys.executable, "-m", "pip", "download", "--dest", index, "hatchling")
    ignored = shutil.ignore_patterns(".*", "tests", "dist", "__pycache__")
    shutil.copytree(CHECKOUT, guest.share / "ledd", ignore=ignored)
    guest.write("/etc/pip.conf", f"[global]\nno-index=1\nfind-links={SHARE_IN_GUEST}/index\n")
    guest.write("/etc/sudoers.d/reader", f"{USER} ALL=(ALL) NOPASSWD: ALL\n")
    guest.run(f"useradd -m {USER} && cp -r {SHARE_IN_GUEST}/ledd ~{USER}")
    for program in STAND_INS:
        guest.run(f"ln -s /bin/true /usr/local/sbin/{program}")


def test_every_step_does_what_it_says_and_the_other_leds_never_change(wheels):
    with Guest() as guest:
        assert Adapter(guest, ADAPTER_B).number() == 1
        leds, trace, ledd = GpioLeds(guest), Trace(guest), Service(guest)
        leds.write(STATUS, trigger="default-on")
        guest.run("ip link add wan0 up type veth peer name far && ip link set far up")
        leds.write(PORT, trigger="netdev", device_name="wan0", link=1)
        until(lambda: leds.chip.value(PORT))
        prepare(guest, wheels)
        spi = SpiController(guest)
        guest.run("ln -s spidev7.0 /dev/spidev0.0")

        def beats():
            return trace.edges(leds.chip).count(f"{STATUS}=0")

        def module_shows(color):
            return lambda _: until(lambda: [*colors(trace.frames(1, 0x38))][-1] == color)

        def status_beats_and_ends_on(trigger, tag):
            before = beats()
            until(lambda: beats() >= before + 4)
            until(lambda: ledd.get("light/activity", "Active") == tag)
            return until(lambda: leds.trigger(STATUS) == trigger and leds.chip.value(STATUS))

        promises = {
            "ledd install$": lambda said: "ledd play activity heartbeat" in said,
            "play indicators": lambda _: status_beats_and_ends_on("default-on", ""),
            "pairing on": lambda _: status_beats_and_ends_on("none", "state:ready"),
            "^ledd state$": lambda said: re.search(r"^ready +on ", said, re.M),
            "ring chase": lambda _: len(set(frames(spi))) > 12,
            "ring bar": lambda _: [1] * 6 + [0] * 6 in [[*map(bool, x[1::3])] for x in frames(spi)],
            "i2cdetect": lambda said: " 38 " in said,
            "ledd check": lambda said: "is valid" in said,
            "set module orange": module_shows("yellow"),  # red and green
            "play module": lambda _: "blue" in colors(trace.frames(1, 0x38)),
            "busctl call": module_shows("lime"),
        }
        trace.clear()
        for step in steps():
            if step.startswith("drivers:"):
                drivers, lights = step.split("lights:\n")
                text = guest.run(f"cat {BOARD_FILE}").stdout
                text += "drivers:\n" * ("\ndrivers:\n" not in text)
                text = text.replace("\nlights:\n", f"\nlights:\n{lights}")
                guest.write(BOARD_FILE, text.replace("\ndrivers:\n", f"\n{drivers}"))
                continue
            result = guest.run(f"cd ~/ledd\n{step}", USER, timeout_s=900)
            assert "ledd:" not in result.stderr, step
            for pattern in [pattern for pattern in promises if re.search(pattern, step)]:
                assert promises.pop(pattern)(result.stdout), step
        assert not promises
        others = {edge for edge in trace.edges(leds.chip) if not edge.startswith(STATUS)}
        assert others <= {f"{PORT}=1"}  # netdev writes its level again on news of the link
        assert (leds.trigger(PORT), leds.trigger("PWR")) == ("netdev", "default-on")
        assert (ledd.unit("UnitFileState"), ledd.complaints()) == ("enabled", [])
