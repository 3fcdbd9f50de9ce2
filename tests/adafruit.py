"""Adafruit's CircuitPython libraries on a stand-in SPI bus, as a peer for tests and benchmarks."""

import sys
from types import SimpleNamespace


class Spi:
    def __init__(self, write):
        self._write, self.frequency = write, 0

    def configure(self, baudrate, **_):
        self.frequency = baudrate

    def write(self, data):
        self._write(data)

    def try_lock(self):
        return True

    def unlock(self):
        pass


def _stub_the_board(spi):
    sys.modules["busio"] = SimpleNamespace(SPI=lambda *_, **__: spi)
    sys.modules["digitalio"] = SimpleNamespace(DigitalInOut=object)
    sys.modules["microcontroller"] = SimpleNamespace(Pin=object)
    sys.modules["circuitpython_typing"] = SimpleNamespace(ReadableBuffer=bytes)
    sys.modules["rainbowio"] = SimpleNamespace(colorwheel=None)
    sys.modules["micropython"] = SimpleNamespace(const=lambda value: value)


def neopixels(spi, count, order="GRB"):
    _stub_the_board(spi)
    from neopixel_spi import NeoPixel_SPI

    return NeoPixel_SPI(spi, count, bpp=len(order), pixel_order=order, auto_write=False)


def dotstars(spi, count):
    _stub_the_board(spi)
    import adafruit_dotstar

    adafruit_dotstar.busio = sys.modules["busio"]
    return adafruit_dotstar.DotStar(None, None, count, auto_write=False)
