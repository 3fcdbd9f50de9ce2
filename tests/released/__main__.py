"""`python -m tests.released VERSION` records a release anew, after a change to what is observed.

It needs the git history, and for 1.0.0 that release's own dependency webcolors.
"""

import asyncio
import json
import os
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from ledd.bus.private import private_bus

from . import observe
from .source import unpack_release


async def record(version: str, source: Path, scratch: Path) -> None:
    for name, observer in observe.OBSERVERS[version].items():
        (folder := scratch / name.replace("/", "-")).mkdir()
        with private_bus() as bus:
            os.environ["DBUS_SESSION_BUS_ADDRESS"] = bus.address
            os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={folder}/no-system-bus"
            found = await observer(folder)
        (observe.HERE / version / f"{name}.json").write_text(json.dumps(found, indent=1) + "\n")
    shutil.copy(source / "dbus/org.ledd1.conf", observe.HERE / version)


if len(sys.argv) != 2 or (version := sys.argv[1]) not in observe.OBSERVERS:
    raise SystemExit(f"usage: python -m tests.released {'|'.join(observe.OBSERVERS)}")
with tempfile.TemporaryDirectory() as temporary:
    source = Path(temporary, "source")
    if not unpack_release(source, version):
        raise SystemExit(f"the git history does not hold release {version}")
    with chdir(source):  # so `python -m ledd` is the release
        asyncio.run(record(version, source, Path(temporary)))
