"""What the kernel's refusals become, and the watch on /dev. The guest has the real devices."""

import errno
import os
from unittest import mock

import pytest

from ledd.board.model import Line
from ledd.errors import HardwareError
from ledd.hardware import i2c, nodes
from ledd.hardware.hotplug import Hotplug

from ..live import eventually


def refusal(number):
    return OSError(number, os.strerror(number))


@pytest.mark.parametrize(
    ("number", "ending", "is_transient"),
    [
        (errno.EREMOTEIO, "check power, wiring and address", True),
        (errno.ETIMEDOUT, "the bus is stuck or lacks pull-ups", False),
        (errno.EBUSY, "(does a kernel driver hold the address?)", True),
        (errno.EPROTO, "Protocol error", True),
    ],
)
def test_a_failed_i2c_write_names_its_cause(tmp_path, monkeypatch, number, ending, is_transient):
    (node := tmp_path / "i2c-7").touch()
    bus = mock.create_autospec(i2c.smbus2.SMBus, instance=True)
    bus.fd, bus.write_byte.side_effect = None, refusal(number)
    monkeypatch.setattr(i2c.smbus2, "SMBus", lambda: bus)
    monkeypatch.setattr(nodes, "SYS", str(tmp_path))
    with pytest.raises(HardwareError) as raised:
        i2c.I2cDevice(str(node), 0x38).send(0)
    assert str(raised.value).endswith(ending)
    assert raised.value.transient == is_transient


@pytest.mark.parametrize(
    ("number", "message"),
    [(errno.EBUSY, "is busy: 'relay' holds it"), (errno.EINVAL, "cannot request .*: Invalid")],
)
def test_a_refused_gpio_line_names_its_holder_only_if_busy(tmp_path, monkeypatch, number, message):
    gpiod = pytest.importorskip("gpiod")
    from ledd.hardware.gpio import GpioOutput

    (node := tmp_path / "gpiochip0").touch()
    chip = mock.create_autospec(gpiod.Chip, instance=True)
    chip.__enter__.return_value, chip.request_lines.side_effect = chip, refusal(number)
    chip.__exit__.return_value = None
    chip.get_info.return_value = gpiod.ChipInfo("gpiochip0", "a label", 8)
    chip.get_line_info.return_value.consumer = "relay"
    monkeypatch.setattr(gpiod, "Chip", lambda path: chip)
    with pytest.raises(HardwareError, match=message):
        GpioOutput(Line(str(node), 3), high=True)


@pytest.mark.parametrize("name", ["i2c-7", "spidev0.0", "gpiochip2"])
async def test_a_node_that_comes_or_goes_is_noticed(tmp_path, monkeypatch, name):
    monkeypatch.setattr(nodes, "DEV", str(tmp_path))
    node, seen = tmp_path / name, []
    hotplug = Hotplug(lambda: seen.append(node.exists()))
    node.touch()
    await eventually(lambda: True in seen)
    node.unlink()
    await eventually(lambda: False in seen)
    hotplug.close()
