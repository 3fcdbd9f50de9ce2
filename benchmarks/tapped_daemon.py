"""`ledd`, with the start time of each simulated transfer appended to a file."""

import os
import struct
import sys
import time

from ledd.cli import main
from ledd.sim.backend import SimBackend

tap = os.open(sys.argv[1], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
transfer = SimBackend.transfer


def tapped(*arguments):
    os.write(tap, struct.pack("d", time.monotonic()))
    transfer(*arguments)


SimBackend.transfer = tapped
sys.exit(main(sys.argv[2:]))
