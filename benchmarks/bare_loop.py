"""The least that a moving light can cost in Python: sleep, write, and nothing else.

It replays one pass of ledd's own writes, to a file or to the same simulated chip.
"""

import itertools
import os
import sys
import time

from ledd.board import load_board
from ledd.light.arbiter import Look
from ledd.light.patterns import BUILT_IN
from ledd.sim.backend import SimBackend
from ledd.sim.rig import Rig

PERIOD_S = BUILT_IN["breathe"].period_s
CHIP = """drivers: {rgb: {chip: ncp5623, bus: 1}}
lights: {act: {driver: rgb, red: LED1, green: LED2, blue: LED3}}"""
_SAME_FRAME_S = 0.0005


def frames_of_a_breath(board_text: str) -> list[tuple[float, list]]:
    """Each frame's time in the pass, and its writes."""
    rig = Rig(load_board("benchmark", board_text))
    (driver,), start_s = rig.engine.drivers, rig.clock.time() + PERIOD_S
    rig.engine.play([*rig.engine.lights.values()], "t", Look("breathe", BUILT_IN["breathe"]))
    rig.run(2 * PERIOD_S)
    frames, last_s = [], 0.0
    for time_s, write in rig.model(driver).traffic:
        if time_s >= start_s:
            if time_s - last_s > _SAME_FRAME_S:
                frames.append((time_s - start_s, []))
            frames[-1][1].append(write)
        last_s = time_s
    return frames


def main(board_text: str, path: str = "") -> None:
    frames = frames_of_a_breath(board_text)
    fd = os.open(path, os.O_WRONLY) if path else None
    (driver,) = load_board("benchmark", board_text).drivers.values()
    send = None if path else SimBackend().open_i2c(driver).send
    for start_s in itertools.count(time.monotonic(), PERIOD_S):
        for time_s, writes in frames:
            time.sleep(max(0.0, start_s + time_s - time.monotonic()))
            for write in writes:
                if send:
                    send(write)
                else:
                    os.pwrite(fd, b"%d\n" % write[1], 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
