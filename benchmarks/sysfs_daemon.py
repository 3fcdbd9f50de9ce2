"""`ledd` on another folder than /sys, and with the time of each write sent to a file."""

import os
import struct
import sys
import time
from pathlib import Path

from ledd.cli import main
from ledd.hardware import nodes

nodes.SYS = sys.argv[1]
os.environ["RUNTIME_DIRECTORY"] = f"{nodes.SYS}-run"
pwrite, write_attribute = os.pwrite, nodes.write_attribute


def with_triggers_file(path, text, end="\n"):
    is_trigger = path.endswith("/trigger")
    listed = (f"[{name}]" if name == text else name for name in ("none", "mmc0", "pattern"))
    write_attribute(path, " ".join(listed) if is_trigger else text, end)
    if text == "pattern":
        Path(path).with_name("pattern").touch()


def tapped(*arguments):
    os.write(tap, struct.pack("d", time.monotonic()))
    return pwrite(*arguments)


nodes.write_attribute = with_triggers_file
if sys.argv[2]:
    tap = os.open(sys.argv[2], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.pwrite = tapped
sys.exit(main(sys.argv[3:]))
