"""`file` conditions, on real files."""

import asyncio
import errno
import json
import os
import socket
import threading
from contextlib import ExitStack, contextmanager

import pytest

from ledd.conditions.model import File
from ledd.engine.core import Engine
from ledd.hardware.queue import ThreadQueue
from ledd.privsep import reader, textfiles
from ledd.sim.backend import SimBackend
from ledd.sim.clock import VirtualClock
from ledd.states import files
from ledd.states.objects import PublishedStates

from ..boards import board
from ..live import eventually

pytestmark = pytest.mark.live


@pytest.fixture(autouse=True)
def in_no_service(monkeypatch):
    monkeypatch.delenv("INVOCATION_ID", raising=False)


@contextmanager
def watching(*conditions):
    """Gives a function that waits until each has been read, and then gives their decisions."""
    entries = "".join(f"  s{n}: {{when: {when}}}\n" for n, when in enumerate(conditions))
    engine = Engine(asyncio.get_running_loop(), SimBackend(), ThreadQueue)
    engine.load(loaded := board(f"lights: {{a: {{led: a}}}}\nstates:\n{entries}"))
    states = PublishedStates(engine, None, session=True)
    states.load(loaded.states)

    async def decisions(*wanted):
        found = states.states.values()
        await eventually(lambda: not any(state.decision.pending for state in found))
        await eventually(
            lambda: all(s.decision.active == w for s, w in zip(found, wanted, strict=False))
        )
        return [(state.decision.active, state.reason) for state in found]

    try:
        yield decisions
    finally:
        states.close()


@pytest.mark.parametrize(
    ("data", "test", "active", "reason"),
    [
        (None, "", False, "F does not exist"),
        (b"secret", "", True, "F exists"),
        (None, "is_not: up", False, "F does not exist"),
        (None, "is: up, absent: true", True, "F does not exist"),
        (b"up\n", "is: [up, unknown]", True, "F is up"),
        (b"\xef\xbb\xbf up\r\n\0", "is: up", True, "F is up"),
        (b"secret\x1b[2J\xff", "is: up", False, "F is not up"),
        (b"secret", "is_not: down", True, "F is not down"),
        (b"down", "is_not: down", False, "F is down"),
        (b"", "is: ''", True, "F is empty"),
        (b"1\n", "is: true", True, "F is true"),
        (b"0x10\n", "is: 16", True, "F is '16'"),
        (b"81000\n", "above: 80000", True, "F is 81000"),
        (b"-5.5", "above: -10, below: -6", False, "F is -5.5, not below -6"),
        (b"secret", "below: 1", False, "cannot test F: above and below need it to hold one number"),
        (b"x" * 4096, "is_not: y", True, "F is not y"),
        (b"x" * 4097, "is_not: y", False, "cannot read F: it is larger than the limit of 4 KiB"),
    ],
    ids=lambda value: str(value)[:12],
)
async def test_what_a_file_holds_and_how_little_the_reason_shows(
    tmp_path, data, test, active, reason
):
    path = tmp_path / "file"
    if data is not None:
        path.write_bytes(data)
    with watching(f"{{file: {path}, {test}}}") as decisions:
        assert await decisions() == [(active, reason.replace("F", str(path)))]


@pytest.mark.parametrize(
    ("name", "code", "is_absent"),
    [
        *((f"net/eth0/{f}", errno.EINVAL, True) for f in ("carrier", "speed", "duplex", "dormant")),
        ("power_supply/BAT0/capacity", errno.ENODEV, True),
        ("hwmon/hwmon0/temp1_input", errno.ENODATA, True),
        ("hwmon/hwmon0/temp1_input", errno.EIO, False),
        ("hwmon/hwmon0/speed", errno.EINVAL, False),
    ],
)
async def test_a_value_that_the_kernel_lacks_is_absent(sysfs, monkeypatch, name, code, is_absent):
    def refuse(_path):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(textfiles, "_read_text", refuse)
    path = sysfs.file(f"class/{name}")
    tests = (f"{{file: {path}, {test}}}" for test in ("is_not: 1, absent: true", "is: 1", ""))
    with watching(*tests) as decisions:
        (alarm, reason), (is_up, _), (exists, _) = await decisions()
    assert (alarm, "gives no value" in reason, is_up, exists) == (is_absent, is_absent, False, True)


async def test_a_flag_in_a_folder_that_comes_and_goes(tmp_path):
    flag = tmp_path / "app/connected"
    condition = f"{{file: {flag}, every: 100ms}}"
    with watching(condition, f"{{not: {condition}}}") as decisions:
        await decisions(False, True)
        flag.parent.mkdir()
        flag.touch()
        await decisions(True, False)
        flag.unlink()
        assert [active for active, _ in await decisions(False, True)] == [False, True]


async def test_a_fifo_or_a_device_exists_but_is_never_opened(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    tests = (
        f"{{file: {fifo}}}",
        f"{{not: {{file: {fifo}, is: 1}}}}",
        "{file: /dev/zero, is_not: 1}",
    )
    with watching(*tests) as decisions:
        found = await decisions()
    assert [(on, "no plain file" in why) for on, why in found] == [(1, 0), (0, 1), (0, 1)]


async def test_a_shared_file_is_read_once_and_one_that_hangs_holds_up_no_other(
    tmp_path, monkeypatch
):
    reads, gate, read_file = [], threading.Event(), files.read_file

    def slow_read(path, needs_text):
        reads.append(path)
        gate.wait(30 if path == "/hangs" else 0)
        return read_file(path, needs_text)

    monkeypatch.setattr(files, "read_file", slow_read)
    monkeypatch.setattr(files, "TIMEOUT_S", 0.3)
    (path := tmp_path / "temp").write_text("5")
    shared = (f"{{file: {path}, every: 1h, {test}}}" for test in ("", "above: 1", "is: 5"))
    with watching("{not: {file: /hangs, every: 100ms}}", *shared) as decisions:
        assert "no answer" in (await decisions(False, True, True, True))[0][1]
        assert sorted(reads) == sorted(["/hangs", str(path)])
        gate.set()
        await decisions(True)


async def test_a_reload_during_a_read_brings_another_at_once(tmp_path, monkeypatch):
    """The first was only of the file's existence, and the next is an hour away."""
    gate, read_file, readings = threading.Event(), files.read_file, []
    monkeypatch.setattr(files, "read_file", lambda *asked: gate.wait(30) and read_file(*asked))
    (path := tmp_path / "flag").write_text("5")
    watcher = files.FileWatcher(asyncio.get_running_loop(), readings.append)
    watcher.follow([File(str(path), 3600, False)])
    watcher.follow([text := File(str(path), 3600, True)])
    gate.set()
    await eventually(lambda: watcher.read(text).value == "5")
    assert readings[-1] == [text]
    watcher.close()


@pytest.fixture
def file_list(tmp_path, monkeypatch):
    """The daemon sees no file, and a reader serves those in this list and `given`."""
    monkeypatch.setattr(files, "is_sandboxed", lambda: True)
    monkeypatch.setattr(files, "read_file", lambda *_: files.Contents(False))
    monkeypatch.setattr(files, "READER_SOCKET", address := str(tmp_path / "s"))
    monkeypatch.setattr(reader, "FILE_LIST", str(listed := tmp_path / "list.json"))
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        listener.bind(address)
        listener.listen()
        roots_links = {str(tmp_path / "roots"): str(tmp_path / "other")}
        args = (listener, [str(tmp_path / "given")], roots_links.get)
        threading.Thread(target=reader.serve, args=args, daemon=True).start()
        yield lambda *names: listed.write_text(json.dumps([str(tmp_path / n) for n in names]))
        listener.shutdown(socket.SHUT_RDWR)


async def test_in_the_sandbox_only_named_files_are_read_and_none_passes_for_missing(
    tmp_path, file_list
):
    for name in ("given", "named", "other"):
        (tmp_path / name).write_text("1")
    for name in ("link", "roots"):
        (tmp_path / name).symlink_to(tmp_path / "other")
    names = ("given", "named", "missing", "roots", "other", "link")

    async def outcomes():
        with watching(*(f"{{not: {{file: {tmp_path / n}, is: 2}}}}" for n in names)) as decisions:
            return [(on, "cannot read" in why) for on, why in await decisions()]

    assert await outcomes() == [(True, False)] + [(False, True)] * 5
    file_list("named", "missing", "roots", "link")
    assert await outcomes() == [(True, False)] * 4 + [(False, True)] * 2
    (tmp_path / "s").unlink()
    assert await outcomes() == [(False, True)] * 6


async def test_a_file_that_is_about_to_be_listed_is_no_fault(tmp_path, file_list, monkeypatch):
    asked, ask = [], files._ask_reader
    monkeypatch.setattr(files, "_ask_reader", lambda *a: (asked.append(c := ask(*a)), c)[1])
    (tmp_path / "flag").touch()
    with ExitStack() as stack:
        with files.preparing:
            decisions = stack.enter_context(watching(f"{{file: {tmp_path}/flag, every: 1h}}"))
            await eventually(lambda: asked == [files.HIDDEN])
            file_list("flag")
        assert await decisions() == [(True, f"{tmp_path}/flag exists")]


@pytest.mark.parametrize(
    ("target", "exists"), [("/sys/devices/absent", False), ("/sys/module/absent/refcnt", None)]
)
def test_a_link_out_of_what_the_sandbox_shows_is_not_absent(monkeypatch, target, exists):
    monkeypatch.setattr(files, "is_sandboxed", lambda: True)
    monkeypatch.setattr(os.path, "realpath", lambda _: target)
    contents = files._read("/sys/bus/platform/drivers/absent/module/refcnt", True)
    assert (contents.exists, target in contents.error) == (exists, exists is None)


async def test_a_watcher_that_is_closed_reads_no_more(tmp_path):
    watcher = files.FileWatcher(clock := VirtualClock(), lambda _: None)
    watcher.follow([File(str(tmp_path / "flag"), 5, False)])
    watcher.close()
    await eventually(lambda: not any("_run" in thread.name for thread in threading.enumerate()))
    clock.run(1)
    assert clock.idle
