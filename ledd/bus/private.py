"""A private dbus-daemon, for the demo, the tests and the benchmark."""

import ctypes
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from ledd.errors import LeddError

_PR_SET_PDEATHSIG = 1
_CONFIG = """<busconfig>
  <listen>unix:path={path}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*" eavesdrop="true"/>
    <allow eavesdrop="true"/>
  </policy>
  <limit name="max_replies_per_connection">50000</limit>
</busconfig>
"""


class PrivateBus(NamedTuple):
    """A dbus-daemon that this process has started for itself."""

    address: str
    process: "subprocess.Popen[str]"


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """A process that outlives neither the block nor us, and that Ctrl-C leaves to us."""
    prctl = ctypes.CDLL(None).prctl
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen(
        command,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def private_bus() -> Iterator[PrivateBus]:
    if not shutil.which("dbus-daemon"):
        raise LeddError(
            "dbus-daemon is missing; install it with 'sudo apt install dbus-daemon' "
            "(Fedora: dbus-daemon; Arch and Alpine: dbus)"
        )
    # A socket's path has room for about 100 bytes.
    parent = "/tmp" if len(tempfile.gettempdir()) > 70 else None
    with tempfile.TemporaryDirectory(prefix="ledd-", dir=parent) as folder:
        path, config = quote(f"{folder}/bus"), Path(folder, "bus.conf")
        config.write_text(_CONFIG.format(path=path))
        command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={config}"]
        log = Path(folder, "log")
        with (
            log.open("w") as errors,
            child_process(command, stdout=subprocess.PIPE, stderr=errors) as process,
        ):
            if not (process.stdout and process.stdout.readline()):
                raise LeddError(f"dbus-daemon does not start: {log.read_text().strip()}")
            yield PrivateBus(f"unix:path={path}", process)
