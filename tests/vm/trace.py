"""What reached the wires, as the guest's kernel traced it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from .devices import GpioChip
from .guest import Guest, GuestError

FRAMES_ON_CONSOLE = "tp_printk trace_event=i2c:i2c_write loglevel=5"  # kernel parameters

_TRACEFS = "/sys/kernel/tracing"
_EVENTS = "'smbus:*' i2c:i2c_write gpio:gpio_value pwm:pwm_apply power:suspend_resume"
_BUFFER_KIB_PER_CPU = 8192

_COUNTS = re.compile(r"entries-in-buffer/entries-written: (\d+)/(\d+)")
_LINE = re.compile(r"-(\d+) +\[\d+\] \S+ +(\d+\.\d+): (\w+): (.*)")
_GPIO = re.compile(r"(\d+) +(get|set) (-?\d+)")
_PWM = re.compile(r"\.(\d+): period=(\d+) duty_cycle=(\d+) polarity=(\d) enabled=(\d) err=(-?\d+)")
# As in the trace buffer, or on the console with tp_printk.
_FRAME = re.compile(r"(\d+\.\d+)[]:] i2c_write: i2c-(\d+) #\d+ a=(\w+) f=\w+ l=\d+ \[([\w-]*)\]")
_SMBUS = re.compile(
    r"i2c-(?P<adapter>\d+) a=(?P<address>\w+) f=\w+ c=(?P<command>\w+) (?P<protocol>\w+)"
    r"(?: l=\d+ \[(?P<payload>.*)\]| \w+ res=(?P<result>-?\d+))?"
)


@dataclass(frozen=True)
class Transfer:
    """An SMBus transfer. For plain I2C writes, see Frame."""

    time_s: float  # its start, on the guest's CLOCK_MONOTONIC
    adapter: int
    address: int
    data: bytes  # written after the address: a send-byte's byte, or the register and its value
    read: bool = False
    reply: bytes = b""
    errno: int | None = None  # 0 for success, None while it is under way


@dataclass(frozen=True)
class Frame:
    """An I2C write, plain or part of an SMBus transfer, whether or not it was acknowledged."""

    time_s: float
    adapter: int
    address: int
    data: bytes


@dataclass(frozen=True)
class LineWrite:
    """A level written to a GPIO line, whether or not that changed it."""

    time_s: float
    offset: int  # within its chip; the kernel's global number if the chip was not given
    value: int
    chip: str | None = None  # the label


@dataclass(frozen=True)
class PwmWrite:
    """A state that the PWM chip accepted."""

    time_s: float
    period_ns: int
    duty_ns: int
    enabled: bool
    inversed: bool
    channel: int

    @property
    def high_share(self) -> float:
        """Of each period, while it is enabled."""
        share = self.duty_ns / self.period_ns
        return 1 - share if self.inversed else share


@dataclass(frozen=True)
class Freeze:
    """The kernel stops every process, on its way into suspend."""

    time_s: float


Event = Transfer | LineWrite | PwmWrite | Freeze


class Trace:
    """Starts tracing with an empty buffer. A guest has one buffer, shared by all instances."""

    def __init__(self, guest: Guest) -> None:
        self._guest = guest
        guest.run(
            f"cd {_TRACEFS} && echo mono > trace_clock && "
            f"echo {_BUFFER_KIB_PER_CPU} > buffer_size_kb && "
            f"echo {_EVENTS} > set_event && echo 1 > tracing_on"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._guest.run(f"echo > {_TRACEFS}/set_event")

    def clear(self) -> None:
        self._guest.run(f"echo > {_TRACEFS}/trace")

    def read(self, *chips: GpioChip) -> list[Event]:
        """Everything since the last clear(), oldest first. `chips` give lines their offsets."""
        return _parse(self._text(), chips)

    def frames(self, adapter: int | None = None, address: int | None = None) -> list[Frame]:
        """These are not among read()'s events, where they would double each SMBus write."""
        return frames_in(self._text(), adapter, address)

    def _text(self) -> str:
        text = self._guest.run(f"cat {_TRACEFS}/trace").stdout
        counts = _COUNTS.search(text)
        if counts and counts[1] != counts[2]:
            raise GuestError("the trace buffer has overflowed: call clear() more often")
        return text

    def writes(self, adapter: int | None = None, address: int | None = None) -> list[Transfer]:
        """The SMBus writes that were acknowledged."""
        return [
            event
            for event in self.read()
            if isinstance(event, Transfer)
            and not event.read
            and event.errno == 0
            and adapter in (None, event.adapter)
            and address in (None, event.address)
        ]

    def sent(self, adapter: int | None = None, address: int | None = None) -> list[str]:
        """The data of `writes`, in hex."""
        return [write.data.hex() for write in self.writes(adapter, address)]

    def pwm_writes(self) -> list[PwmWrite]:
        return [event for event in self.read() if isinstance(event, PwmWrite)]

    def edges(self, chip: GpioChip) -> list[str]:
        """The chip's line writes, such as "CS=0"."""
        return [f"{chip.lines[write.offset]}={write.value}" for write in self.line_writes(chip)]

    def line_writes(self, chip: GpioChip) -> list[LineWrite]:
        events = self.read(chip)
        return [event for event in events if isinstance(event, LineWrite) and event.chip]


def frames_in(text: str, adapter: int | None = None, address: int | None = None) -> list[Frame]:
    """Also reads the console of a guest that was booted with FRAMES_ON_CONSOLE."""
    frames = (
        Frame(float(time_s), int(bus), int(chip, 16), bytes.fromhex(data.replace("-", "")))
        for time_s, bus, chip, data in _FRAME.findall(text)
    )
    return [f for f in frames if adapter in (None, f.adapter) and address in (None, f.address)]


def _parse(text: str, chips: tuple[GpioChip, ...]) -> list[Event]:
    events = []
    # By thread and adapter, since a mux starts a transfer of its own inside another.
    under_way: dict[tuple[str, str], int] = {}
    for thread, time_s, name, detail in _LINE.findall(text):
        if name == "gpio_value":
            events.extend(_line_write(float(time_s), detail, chips))
        elif name == "pwm_apply":
            events.extend(_pwm_write(float(time_s), detail))
        elif name == "suspend_resume" and detail == "freeze_processes[0] begin":
            events.append(Freeze(float(time_s)))
        elif name.startswith("smbus_"):
            fields = _SMBUS.match(detail).groupdict("")
            key = (thread, fields["adapter"])
            if name in ("smbus_write", "smbus_read"):
                under_way[key] = len(events)
                events.append(_transfer(float(time_s), fields, read=name == "smbus_read"))
            elif (index := under_way.get(key)) is None:
                continue  # it began before the last clear()
            elif name == "smbus_reply":
                events[index] = replace(events[index], reply=_payload(fields))
            else:
                events[index] = replace(events[index], errno=-int(fields["result"]))
    return events


def _transfer(time_s: float, fields: dict[str, str], *, read: bool) -> Transfer:
    protocol = fields["protocol"]
    has_command = protocol != "QUICK" and not (read and protocol == "BYTE")
    command = bytes([int(fields["command"], 16)]) if has_command else b""
    address = int(fields["address"], 16)
    return Transfer(time_s, int(fields["adapter"]), address, command + _payload(fields), read)


def _payload(fields: dict[str, str]) -> bytes:
    payload = bytes.fromhex(fields["payload"].replace("-", ""))
    # The trace shows a length before an I2C block, but the wire carries none.
    return payload[1:] if fields["protocol"] == "I2C_BLOCK_DATA" else payload


def _pwm_write(time_s: float, detail: str) -> Iterator[PwmWrite]:
    channel, period_ns, duty_ns, polarity, enabled, error = map(int, _PWM.search(detail).groups())
    if not error:
        yield PwmWrite(time_s, period_ns, duty_ns, bool(enabled), bool(polarity), channel)


def _line_write(time_s: float, detail: str, chips: tuple[GpioChip, ...]) -> Iterator[LineWrite]:
    number, action, value = _GPIO.match(detail).groups()
    if action != "set":
        return
    for chip in chips:
        if 0 <= (offset := int(number) - chip.base) < len(chip.lines):
            yield LineWrite(time_s, offset, int(value), chip.label)
            return
    yield LineWrite(time_s, int(number), int(value))
