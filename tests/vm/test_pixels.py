"""The sandboxed service on the real spidev, with a fake controller behind it."""

import pytest

from ledd.sim.apa102 import Apa102Model
from ledd.sim.ws2812 import Ws2812Model

from ..boards import one_chip
from .devices import SpiController
from .service import until
from .test_suspend import HOLDS_DELAY_LOCK

RED, DARK = bytes([0, 255, 0]) * 8, bytes(24)
CHASE = "Play 'ssa{sv}' t chase 1 color s red"


def ring(chip="ws2812", light="", driver="pixels: 8"):
    return one_chip(f"chip: {chip}, spi: spidev7.0, {driver}", ring=light)


@pytest.fixture
def spi(guest, ledd):
    return SpiController(guest)


def frames(spi, model=Ws2812Model):
    """What the pixels have shown in turn, by the clock that the kernel gave. None is a suspend."""
    pixels, seen = model({"chip": "ws2812", "order": "grb", "pixels": 8}, float, False), []
    for speed_hz, *how, data in spi.transfers():
        if any(data):
            assert how == [0, 8, False]
            pixels.transfer(data, speed_hz)
            assert list(pixels.misuse) == []
            seen.append(pixels.levels)
        elif not data:
            seen.append(None)
    return seen


def test_a_ring_through_a_chase_a_crash_and_its_exit(guest, ledd, spi):
    ledd.start(ring())
    ledd.set("ring", "red", 1)
    assert frames(spi) == [DARK, RED]
    ledd.control("ring", CHASE)
    until(
        lambda: {frame.index(max(frame)) // 3 for frame in frames(spi)},
        lambda heads: len(heads) == 8,
    )
    ledd.control("ring", "StopAll")
    guest.wait_for("grep -q ff0000 /var/lib/ledd/state.json")
    spi.clear()
    guest.run("systemctl kill -s KILL ledd")
    ledd.wait_for_restart()
    assert until(lambda: frames(spi)) == [RED]
    ledd.stop()
    assert (frames(spi), ledd.complaints()) == ([RED, DARK], [])


def test_a_strip_comes_late_is_unplugged_and_comes_back(ledd, spi):
    spi.unbind()
    ledd.start(ring("apa102", "start: {color: lime}"))
    ledd.wait_offline("chip", "/dev/spidev7.0 does not exist")
    for is_moving in (False, True):
        spi.bind()
        ledd.wait_online("chip")
        assert frames(spi, Apa102Model) == [RED]
        if is_moving:
            ledd.control("ring", CHASE)
        spi.unbind()
        until(lambda: not ledd.get("driver/chip", "Online"))
        assert ledd.get("light/ring", "Shown") == "#000000"
    spi.bind()
    until(lambda: len(set(frames(spi, Apa102Model))) > 2)


def test_a_ring_is_dark_in_suspend_and_written_again_after(guest, ledd, spi):
    guest.run("systemctl start systemd-logind")
    ledd.start(ring(light="start: {color: red}"))
    guest.wait_for(HOLDS_DELAY_LOCK)
    ledd.wait_online("chip")
    spi.clear()
    guest.suspend()
    assert until(lambda: frames(spi), lambda seen: RED in seen)[:2] == [DARK, None]
    assert ledd.complaints() == []


def test_what_the_bus_cannot_do_is_named_and_lights_nothing(guest, ledd, spi, undo):
    spi.bind(max_speed_hz=1_000_000)
    ledd.start(ring(light="start: {color: red}"))
    ledd.wait_offline(
        "chip", "need an SPI clock of 3 MHz, but the controller of /dev/spidev7.0 sends"
    )
    assert frames(spi) == []
    spi.bind(min_speed_hz=5_000_000)
    ledd.wait_offline("chip", "refuses that")
    spi.bind()
    ledd.wait_online("chip")

    guest.run("ln -s spidev7.1 /dev/other")
    undo("rm /dev/other")
    ledd.reload(ring().replace("}}", "}, two: {chip: apa102, spi: /dev/other, pixels: 1}}", 1))
    ledd.wait_offline("two", "is on the same bus as /dev/spidev7.0")

    ledd.reload(ring("sk6812", driver="pixels: 300, order: grbw"))
    ledd.wait_offline("chip", "add spidev.bufsiz=8192")
    ledd.reload(ring(driver="pixels: 300"))
    ledd.wait_online("chip")
    assert len(spi.transfers()[-1].data) == 3840


def test_discover_never_touches_spi(guest, spi):
    assert "spi" not in guest.run("ledd discover").stdout.lower()
    assert spi.transfers() == []
