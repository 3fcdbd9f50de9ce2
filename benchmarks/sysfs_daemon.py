"""`ledd` on another folder than /sys, with the time of each LED write appended to a file."""

import os
import struct
import sys
import time

from ledd.cli import main
from ledd.hardware import nodes

nodes.SYS = sys.argv[1]
os.environ["RUNTIME_DIRECTORY"] = f"{nodes.SYS}-run"
tap = os.open(sys.argv[2], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
pwrite = os.pwrite


def tapped(*arguments):
    os.write(tap, struct.pack("d", time.monotonic()))
    return pwrite(*arguments)


os.pwrite = tapped
sys.exit(main(sys.argv[3:]))
