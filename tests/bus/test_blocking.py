"""The commands' connection, on a real bus. It blocks, so it runs beside the test's event loop."""

import asyncio
import os
import re
import socket
from contextlib import closing

import pytest

from ledd.bus import BUS_NAME, MANAGER, ROOT, common, private
from ledd.bus.blocking import BlockingBus
from ledd.bus.client import Client
from ledd.bus.common import DBUS, BusError
from ledd.bus.connection import Bus
from ledd.bus.follower import following
from ledd.bus.wire import Message, MessageFlag, MessageType
from ledd.conditions.model import SYSTEMD, unit_source

from ..fake_services import Fake, variant
from ..live import eventually

NAME = "org.example"
HUGE = "x" * (32 << 20)


def bus_id():
    with closing(BlockingBus.open(True)) as connection:
        return connection.call(*DBUS, "GetId")


@pytest.fixture
def connection(bus):
    with closing(BlockingBus.open(True)) as opened:
        yield opened


@pytest.fixture
async def service(bus):
    """It answers nothing, until a test sets `on_message`."""
    async with await Bus.open(True) as opened:
        await opened.own(NAME)
        yield opened


def ask(connection, *arguments, **options):
    return asyncio.to_thread(connection.call, NAME, "/", NAME, "Ask", *arguments, **options)


@pytest.mark.parametrize(
    "listed",
    [
        "unix:path={folder}/gone;{good}",
        "{good};unix:path={folder}/gone",
        "unix:path={folder}/rude;{good};",
        "autolaunch:;unix:tmpdir={folder};nonsense;tcp:port=x;;{good},guid=00",
        "unix:path={folder}/a%20%c3%a9%3b",
    ],
)
async def test_each_address_is_tried(bus, tmp_path, monkeypatch, listed):
    expected = bus_id()
    (tmp_path / "a é;").symlink_to(bus.address.removeprefix("unix:path="))
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", listed.format(folder=tmp_path, good=bus.address))
    async with await asyncio.start_unix_server(lambda _, w: w.close(), tmp_path / "rude"):
        assert await asyncio.to_thread(bus_id) == expected


@pytest.mark.parametrize("transport", ["abstract", "tcp"])
async def test_other_transports_reach_a_relay_to_the_bus(bus, monkeypatch, transport):
    async def copy(reader, writer):
        with closing(writer):
            while data := await reader.read(4096):
                writer.write(data)

    async def relay(reader, writer):
        far = await asyncio.open_unix_connection(bus.address.removeprefix("unix:path="))
        await asyncio.gather(copy(reader, far[1]), copy(far[0], writer))

    expected, name = bus_id(), f"ledd-test-{os.getpid()}"
    if transport == "tcp":
        server = await asyncio.start_server(relay, "127.0.0.1", 0)
        address = f"tcp:host=127.0.0.1,port={server.sockets[0].getsockname()[1]}"
    else:
        server = await asyncio.start_unix_server(relay, f"\0{name}")
        address = f"unix:abstract={name}"
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
    async with server:
        assert await asyncio.to_thread(bus_id) == expected


async def test_each_address_gets_its_own_cause(tmp_path, monkeypatch):
    def answering(line):
        async def answer(reader, writer):
            with closing(writer):
                await reader.readline()
                writer.write(line)
                if line:
                    await reader.read()

        return answer

    monkeypatch.setattr(common, "TIMEOUT_S", 2)
    names = ("gone", "deaf", "rude", "strict", "no-hello")
    address = ";".join(f"unix:path={tmp_path}/{name}" for name in names)
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
    with socket.socket(socket.AF_UNIX) as deaf:
        deaf.bind(f"{tmp_path}/deaf")
        deaf.listen()
        async with (
            await asyncio.start_unix_server(answering(b""), tmp_path / "rude"),
            await asyncio.start_unix_server(answering(b"REJECTED\r\n"), tmp_path / "strict"),
            await asyncio.start_unix_server(answering(b"OK 00\r\n"), tmp_path / "no-hello"),
        ):
            with pytest.raises(BusError) as caught:
                await asyncio.to_thread(bus_id)
    assert caught.value.is_absent
    assert re.search(
        "gone: No such file.*deaf: it does not answer.*rude: the bus hung up"
        ".*strict: authentication failed: REJECTED.*no-hello: it does not answer",
        str(caught.value),
    )


async def test_a_late_reply_is_an_error_and_answers_no_later_call(connection, service, monkeypatch):
    calls = []
    service.on_message = calls.append
    with monkeypatch.context() as patch:
        patch.setattr(common, "TIMEOUT_S", 0.1)
        with pytest.raises(BusError, match=f"{NAME} gave no reply in 0.1 s"):
            await ask(connection, auto_start=False)
    asking = asyncio.create_task(ask(connection))
    await eventually(lambda: len(calls) == 2)
    for number, call in enumerate(calls):
        service.reply(call, "u", [number])
    assert await asking == 1
    assert [call.flags for call in calls] == [MessageFlag.NO_AUTOSTART, MessageFlag.NONE]


@pytest.mark.parametrize("closer", ["bus", "another thread"])
async def test_a_lost_connection_ends_each_wait(bus, connection, service, closer):
    service.on_message = lambda _: bus.process.kill() if closer == "bus" else connection.close()
    for wait in (ask(connection), ask(connection), asyncio.to_thread(connection.next_signal)):
        with pytest.raises(BusError, match="lost the connection"):
            await wait


async def test_a_follower_notices_that_the_bus_has_dropped_only_its_client(bus):
    async with following(session=True) as daemon:
        with pytest.raises(BusError, match="lost the connection"):
            await daemon.ask(Client.control, ROOT, "Stop", "s", "no bus takes a \0")
        assert daemon.bus.closed.done()


async def test_a_huge_reply_arrives_and_a_huge_call_is_refused_at_home(connection, service):
    service.on_message = lambda call: service.reply(call, "s", [HUGE[2048:]])
    with pytest.raises(BusError, match="32 MiB"):
        await ask(connection, "s", (HUGE,))
    assert len(await ask(connection)) == len(HUGE) - 2048


async def test_only_broadcasts_are_kept_of_what_comes_before_a_reply(connection, service):
    def answer(call):
        service.emit("/", NAME, "First", "u", 1)
        forged = Message.new_signal("/", NAME, "Forged")
        forged.destination = call.sender
        service.wire.post(forged)
        service.wire.post(Message(call.sender, "/", NAME, "Call"))
        flagged = Message.new_signal("/", NAME, "Flagged")
        flagged.flags = type("UnknownFlag", (), {"value": 0x80})
        service.wire.post(flagged)
        service.reply(call, "s", ["done"])

    service.on_message = answer
    connection.call(*DBUS, "AddMatch", "s", (f"type='signal',sender='{NAME}'",))
    assert await ask(connection) == "done"
    assert list(connection.signals) == [("First", (1,)), ("Flagged", ())]


def test_a_message_with_an_unknown_field_is_skipped(connection):
    """dbus-daemon takes such fields out, so the message is put in by hand."""
    signal = Message.new_signal("/", NAME, "Said")
    signal.serial = 1
    known = bytes(signal._marshall())
    connection.call(*DBUS, "GetId")  # so that nothing is half read
    connection._inbox += known.replace(b"\x02\x01s\0", b"\x63\x01s\0") + known
    assert connection.call(*DBUS, "NameHasOwner", "s", (DBUS[0],)) is True
    assert list(connection.signals) == [("Said", ())]


@pytest.fixture
def activatable(monkeypatch, tmp_path):
    """Request it before `bus`. The bus starts a program that only leaves a mark."""
    (tmp_path / f"{BUS_NAME}.service").write_text(
        f"[D-BUS Service]\nName={BUS_NAME}\nExec=/usr/bin/env touch {tmp_path}/started\n"
    )
    folder = f"<servicedir>{tmp_path}</servicedir></busconfig>"
    monkeypatch.setattr(private, "_CONFIG", private._CONFIG.replace("</busconfig>", folder))
    return tmp_path / "started"


@pytest.fixture
async def systemd(activatable, bus, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    path = unit_source("ledd.service").path
    async with Fake(SYSTEMD, path, f"{SYSTEMD}.Unit", ActiveState="inactive") as fake:
        fake.values[path, f"{SYSTEMD}.Service", "ExecMainStatus"] = variant(78)
        yield fake


def reload(auto_start=True):
    with Client(session=False, auto_start=auto_start) as client:
        return client.call(ROOT, MANAGER, "Reload")


@pytest.mark.parametrize("has_failed_before", [True, False])
async def test_a_refused_board_ends_the_wait_for_a_start(systemd, activatable, has_failed_before):
    if has_failed_before:
        systemd.set(ActiveState="failed")
    calling = asyncio.create_task(asyncio.to_thread(reload))
    await eventually(lambda: calling.done() or activatable.exists())
    systemd.set(ActiveState="failed")
    with pytest.raises(BusError, match="its board file has a mistake"):
        await calling
    assert activatable.exists() != has_failed_before


async def test_a_reply_counts_that_comes_while_systemd_is_asked(systemd, activatable):
    def answer(call):
        if call.message_type is MessageType.METHOD_CALL:
            daemon.reply(call, "s", ["done"])

    calling = asyncio.create_task(asyncio.to_thread(reload))
    await eventually(activatable.exists)
    systemd.hangs, asked = True, len(systemd.calls)
    await eventually(lambda: len(systemd.calls) > asked)
    async with await Bus.open(True, answer) as daemon:
        await daemon.own(BUS_NAME)
        for _ in range(2):  # the call has come after one, and its reply has gone after two
            await daemon.call(*DBUS, "GetId")
        systemd.recover()
        assert await calling == "done"


async def test_without_auto_start_nothing_is_started(systemd, activatable):
    with pytest.raises(BusError, match="ledd is not running"):
        await asyncio.to_thread(reload, auto_start=False)
    assert (activatable.exists(), systemd.calls) == (False, [])
