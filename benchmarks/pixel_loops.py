"""A chase on a strip, three ways. Each writes its frames to /dev/null.

pixel_loops.py ledd ARGUMENTS     the daemon, whose spidev node is that file
pixel_loops.py adafruit PIXELS    Adafruit's comet on NeoPixel_SPI
pixel_loops.py bare PIXELS        a loop that sleeps, and writes frames that are ready
"""

import itertools
import os
import random
import sys
import time

FRAME_S = 1 / 60


def on_time():
    """Its phase wanders, since a process that always wakes just after another costs less."""
    for n, due_s in enumerate(itertools.count(time.monotonic(), FRAME_S)):
        if n % 15 == 0:
            phase_s = random.random() * FRAME_S * 0.9
        time.sleep(max(0.0, due_s + phase_s - time.monotonic()))
        yield


def ledd(*arguments):
    from ledd.cli import main
    from ledd.hardware.spi import SpiDevice

    SpiDevice.set_up = SpiDevice.check_clock = lambda _: None
    sys.exit(main(arguments))


def adafruit(pixels):
    sys.path.append(os.path.dirname(os.path.dirname(__file__)))
    from tests.adafruit import Spi, neopixels

    fd = os.open(os.devnull, os.O_WRONLY)
    strip = neopixels(Spi(lambda data: os.write(fd, data)), int(pixels))
    from adafruit_led_animation.animation.comet import Comet

    comet = Comet(strip, 0, (0, 0, 255), tail_length=int(pixels) // 3, ring=True)
    for _ in on_time():
        comet.animate()


def bare(pixels):
    fd = os.open(os.devnull, os.O_WRONLY)
    frames = [os.urandom(12 * int(pixels) + 240) for _ in range(60)]
    for frame, _ in zip(itertools.cycle(frames), on_time(), strict=False):
        os.write(fd, frame)


if __name__ == "__main__":
    {"ledd": ledd, "adafruit": adafruit, "bare": bare}[sys.argv[1]](*sys.argv[2:])
