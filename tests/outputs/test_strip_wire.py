"""The bytes that reach a strip, as its model reads them, and beside Adafruit's."""

import random

import pytest

from ledd.outputs import make_chip
from ledd.outputs.output import Setup
from ledd.sim.apa102 import Apa102Model
from ledd.sim.ws2812 import Ws2812Model

from .. import adafruit
from ..boards import Bench, one_chip

CHIPS = ("ws2812", "ws2812b", "sk6812", "apa102", "sk9822")


def strip(chip="ws2812", pixels=3, more="", **lights):
    driver = f"chip: {chip}, spi: spidev0.0, pixels: {pixels}, {more}"
    return Bench(one_chip(driver, **(lights or {"ring": ""})))


def reading(data, clock_hz, chip="ws2812"):
    model = (Ws2812Model if chip in CHIPS[:3] else Apa102Model)(
        {"chip": chip, "order": "grb", "pixels": 1}, float, False
    )
    model.transfer(bytes(data), clock_hz)
    return model.levels, list(model.misuse)


def encoded(levels, chip="ws2812"):
    return make_chip(Setup(chip, (("pixels", len(levels) // 3),))).encode(levels)


def test_a_ws2812s_frame_byte_for_byte():
    bench = strip(pixels=1)
    red, dark = "cc" * 4, "88" * 4
    assert bench.set("ring", "red", 1) == [
        bytes.fromhex("00" * 120 + dark + red + dark + "00" * 120)
    ]
    assert encoded(bytes([0b10000001, 0, 0]))[120:124].hex() == "c888888c"


def test_an_apa102s_frame_byte_for_byte():
    bench = strip("apa102", 2, a="pixels: 1")
    assert bench.set("a", "red", 1) == [bytes.fromhex("00000000 ff000000 ff0000ff 00000000 00")]


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("pixels", [1, 16, 17, 300])
@pytest.mark.parametrize("clock_hz", [2_900_000, 3_000_000])
def test_every_part_reads_every_level_within_its_limits(chip, pixels, clock_hz):
    levels = random.Random(pixels).randbytes(3 * pixels)
    assert reading(data := encoded(levels, chip), clock_hz, chip) == (levels, [])
    assert len(data) <= 4096
    assert len(data) >= 96 or chip in CHIPS[3:]  # the least that a Raspberry Pi sends by DMA


@pytest.mark.parametrize(
    ("chip", "clock_hz", "change", "complaint"),
    [
        ("ws2812", 2.4e6, bytes, "a new WS2812B takes no pulse of 417 ns"),
        ("ws2812", 3.15e6, bytes, "an early WS2812B takes no pulse of 635 ns"),
        ("sk6812", 2.6e6, bytes, "an SK6812 takes no pulse of 769 ns"),
        ("ws2812", 3e6, lambda data: data[:-20], "ends without 280 µs"),
        ("ws2812", 3e6, lambda data: data[20:], "takes the idle line for a bit"),
        ("ws2812", 3e6, lambda data: data[:130] + bytes(5) + data[130:], "takes no pause"),
        ("sk9822", 3e6, lambda data: data.rstrip(b"\0") + b"\xff" * 4, "only when the next"),
        ("apa102", 3e6, lambda data: data[:-1], "too few clocks"),
        ("apa102", 3e6, lambda data: data[1:], "four zero bytes"),
    ],
)
def test_the_models_object_to_what_the_parts_would_not_take(chip, clock_hz, change, complaint):
    _, misuse = reading(change(encoded(b"\x55\xaa\x0f", chip)), clock_hz, chip)
    assert complaint in " ".join(misuse)


def test_a_slow_clock_turns_dark_pixels_white():
    assert reading(encoded(bytes(3)), 1.5e6)[0] == b"\xff" * 3


@pytest.mark.parametrize(
    ("chip", "order"),
    [("sk6812", "grb"), ("sk6812", "rgb"), ("sk6812", "grbw"), ("apa102", "bgr")],
)
def test_the_model_reads_the_same_from_adafruits_bytes(chip, order):
    colors = [bytes(3), b"\xff" * 3, *(random.Random(n).randbytes(3) for n in range(18))]
    lights = {f"p{n}": f"pixels: {n}" for n in range(len(colors))}
    more = f"order: {order}, max_total_current: 2A"
    output = strip(chip, len(colors), more, **lights).engine.drivers["chip"].config.output
    frame = output.settle(tuple(tuple(level / 255 for level in color) for color in colors))
    (ours,) = output.update(None, 0, frame).ops

    spi = adafruit.Spi((theirs := []).append)
    is_clocked = chip == "apa102"
    peer = adafruit.dotstars(spi, 20) if is_clocked else adafruit.neopixels(spi, 20, order.upper())
    for n, color in enumerate(colors):
        white = min(color) * ("w" in order)
        peer[n] = (*(level - white for level in color), white)[: len(order)]
    peer.show()
    levels, misuse = reading(ours.data, output.SPI_HZ, chip)
    assert (len(levels), misuse) == (20 * len(order), [])
    assert reading(theirs[-1], spi.frequency, chip)[0][: len(levels)] == levels
