"""The kernel's own LED drivers in a guest, on the boards of module/ledd-boards.c."""

from typing import Self

from .devices import SETTLE, GpioChip
from .guest import Guest

LEDS = "/sys/class/leds"
TRIGGERS = "ledtrig-{default-on,heartbeat,netdev,oneshot,pattern,timer}"

_KNOBS = "/sys/devices/ledd-boards"


class _Board:
    """Plugged in from its creation to the end of a `with`. `names` are its LEDs."""

    names: tuple[str, ...]

    def __init__(self, guest: Guest, module: str, knob: str, place: object) -> None:
        self._guest = guest
        self._knob = f"{_KNOBS}/{knob}"
        self._place = place
        guest.run(f"modprobe --all ledd-boards {module} {TRIGGERS}")
        self.create()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.remove()

    def create(self) -> None:
        """Plug the board in again after remove()."""
        folders = " ".join(f"{LEDS}/{name}" for name in self.names)
        self._guest.run(f"echo {self._place} > {self._knob} && {SETTLE} && ls -d {folders}")

    def remove(self) -> None:
        """Unplug the board, if it is there."""
        self._guest.run(f"echo none > {self._knob} && {SETTLE}")

    def read(self, name: str, attribute: str = "brightness") -> str:
        return self._guest.run(f"cat {LEDS}/{name}/{attribute}").stdout.strip()

    def write(self, name: str, **attributes: object) -> None:
        """In the order given, as in `write(name, trigger="timer", delay_on=100)`."""
        steps = (f"echo {value} > {LEDS}/{name}/{key}" for key, value in attributes.items())
        self._guest.run(" && ".join(steps))

    def trigger(self, name: str) -> str:
        return self.read(name, "trigger").partition("[")[2].partition("]")[0]


class GpioLeds(_Board):
    """leds-gpio. Each LED is on the line of its own name, on `chip`; PWR starts as default-on."""

    names = ("green:activity", "red:wan", "green:wan", "PWR")

    def __init__(self, guest: Guest) -> None:
        self.chip = GpioChip(guest, "ledd-leds", self.names)
        super().__init__(guest, "leds-gpio", "gpio", self.chip.label)

    def __exit__(self, *_exception: object) -> None:
        self.remove()
        self.chip.remove()


class Pca9633(_Board):
    """leds-pca963x on an Adapter's bus: 255 levels, whose duties are registers 2, 3 and 4.

    It binds only once in each boot, since the driver drops its child nodes.
    """

    names = ("red:indicator", "green:indicator", "blue:indicator")
    address = 0x62

    def __init__(self, guest: Guest, bus: int) -> None:
        super().__init__(guest, "leds-pca963x", "pca9633", bus)


class MulticolorGroup(_Board):
    """leds-group-multicolor: green, red and blue of a Pca9633, which it locks. Remove it first."""

    names = ("rgb:ring",)

    def __init__(self, guest: Guest) -> None:
        super().__init__(guest, "leds-group-multicolor", "group", "present")


class KernelNcp5623(_Board):
    """leds-ncp5623 on an Adapter's bus. Trace.frames() has what it sends."""

    names = ("rgb:status",)
    address = 0x38

    def __init__(self, guest: Guest, bus: int) -> None:
        super().__init__(guest, "leds-ncp5623", "ncp5623", bus)


class Vendors(_Board):
    """The LEDs of module/ledd-vendors.c, and their network card, which is up without a carrier."""

    names = ("card-0::lan", "card-1::lan", "rgb:rings", "ACT")
    card = "enx020000000001"

    def __init__(self, guest: Guest) -> None:
        self._guest, self._knob, self._place = guest, "/sys/devices/ledd-vendors/present", 1
        guest.run(f"modprobe --all ledd-vendors ledtrig-transient {TRIGGERS}")
        self.create()
        guest.run(f"ip link set {self.card} up")

    def cable(self, is_in: bool) -> None:
        carrier = f"/sys/class/net/{self.card}/carrier"
        self._guest.run(f"echo {int(is_in)} > {carrier} && cat {carrier}")

    def hardware(self, name: str) -> str:
        """The modes that the card runs on that LED."""
        line = self._guest.run(f"grep {name} /sys/devices/ledd-vendors/hardware").stdout
        return line.partition(" ")[2].strip()
