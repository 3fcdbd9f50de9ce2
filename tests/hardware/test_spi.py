"""spidev's side of a strip, where no guest is needed. tests/vm has the real kernel's."""

import os

import pytest

from ledd.errors import HardwareError
from ledd.hardware import nodes, spi
from ledd.hardware.linux import LinuxBackend

from ..boards import board, one_chip
from ..live import Daemon, get


def opened(path, chip="ws2812"):
    driver = board(one_chip(f"chip: {chip}, spi: {path}, pixels: 1", a="")).drivers["chip"]
    return LinuxBackend().open_spi(driver)


def test_an_absent_node_names_the_fix_or_the_other_nodes(tmp_path, monkeypatch):
    monkeypatch.setattr(nodes, "SYS", str(tmp_path))
    with pytest.raises(HardwareError, match=r"does not exist; enable the bus .*dtparam=spi=on"):
        opened(tmp_path / "spidev9.0")
    (tmp_path / "class/spidev/spidev1.0").mkdir(parents=True)
    with pytest.raises(HardwareError, match=r"this machine has spidev1\.0"):
        opened(tmp_path / "spidev9.0")


def test_another_file_is_left_alone(tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    # qemu-user, which 'make test-arm' runs on, passes no SPI ioctl on to the kernel.
    cause = "is not a spidev node" + "|not implemented" * os.uname().machine.startswith("arm")
    for _ in range(2):
        with pytest.raises(HardwareError, match=cause):
            opened(path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("lengths_ms", "said"),
    [
        ([11.2], ""),
        ([40, 15, 12], ""),
        ([14] * 5, ""),
        ([21] * 5, "about 1.6 MHz"),
        ([5.5], "about 6.0 MHz"),
    ],
)
def test_the_clock_is_judged_by_the_quickest_transfer(
    tmp_path, monkeypatch, caplog, lengths_ms, said
):
    caplog.set_level("INFO")
    (path := tmp_path / "node").touch()
    times_s = iter([time_s for ms in lengths_ms for time_s in (0, ms / 1000)])
    device = spi.SpiDevice(str(path), 3_000_000)
    monkeypatch.setattr(spi, "time", type("Clock", (), {"monotonic": lambda: next(times_s)}))
    if said:
        with pytest.raises(HardwareError, match=f"need an SPI clock of 3 MHz.*{said}"):
            device.check_clock()
    else:
        device.check_clock()
    device.close()
    assert ("2.3 MHz, which may be too slow" in caplog.text) == (14 in lengths_ms)
    assert path.read_bytes() == bytes(4096 * len(lengths_ms))


def test_without_its_node_a_strip_is_offline_and_says_why(bus, tmp_path):
    text = one_chip(f"chip: apa102, spi: {tmp_path}/spidev0.0, pixels: 8", ring="")
    with Daemon(tmp_path, text, simulate=False) as daemon:
        daemon.until_logged("spidev0.0 does not exist")
        assert (get("/driver/chip", "Online"), get("/driver/chip", "Pixels")) == (False, 8)
