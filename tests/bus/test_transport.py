"""Bus addresses and the size of messages, on a real bus."""

import asyncio
import re

import pytest

from ledd.bus import PROPERTIES, private, wire
from ledd.bus.connection import DBUS, Bus, BusError
from ledd.bus.wire import Message, MessageType, Variant

from ..live import eventually

SYSTEM_BUS_BYTES = 32 << 20
HUGE = "x" * SYSTEM_BUS_BYTES


@pytest.fixture
def system_limit(monkeypatch):
    """Request it before `bus`."""
    limit = f'<limit name="max_message_size">{SYSTEM_BUS_BYTES}</limit></busconfig>'
    monkeypatch.setattr(private, "_CONFIG", private._CONFIG.replace("</busconfig>", limit))


@pytest.fixture
async def pair(system_limit, bus):
    """A service that replies or refuses with as many bytes as it is asked for, and a client."""

    def serve(call):
        if call.message_type is MessageType.METHOD_CALL and call.member == "Reply":
            service.reply(call, "s", [HUGE[: call.body[0]]])
        elif call.message_type is MessageType.METHOD_CALL:
            service.refuse(call, "org.example.Error", HUGE[: call.body[0]])

    async with await Bus.open(True, serve) as service, await Bus.open(True) as client:
        yield service, client


async def ask(pair, member, size):
    service, client = pair
    reply = await client.call(service.wire.unique_name, "/", "org.example", member, "u", [size])
    return len(reply.body[0])


@pytest.mark.parametrize(
    "listed",
    [
        "unix:path={folder}/gone;{good}",
        "{good};unix:path={folder}/gone",
        "unix:path={folder}/rude;{good};",
        "autolaunch:;unix:tmpdir={folder};nonsense;;{good}",
    ],
)
async def test_each_address_is_tried(bus, tmp_path, monkeypatch, listed):
    address = listed.format(folder=tmp_path, good=bus.address)
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
    rude = await asyncio.start_unix_server(lambda _, writer: writer.close(), tmp_path / "rude")
    async with rude, await Bus.open(True) as connection:
        assert await connection.name_has_owner(DBUS[0])
        assert not connection.closed.done()


async def test_each_address_gets_its_own_cause(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    address = f"unix:path={tmp_path}/gone;unix:path={tmp_path}/file"
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
    with pytest.raises(BusError) as caught:
        await Bus.open(True)
    assert caught.value.is_absent
    assert re.search("gone: No such file.*file: Connection refused", str(caught.value))


async def test_without_the_guard_the_bus_hangs_up(pair, monkeypatch):
    monkeypatch.setattr(wire, "MAX_MESSAGE_BYTES", 2 * SYSTEM_BUS_BYTES)
    service, _ = pair
    service.wire.post(Message.new_signal("/", "org.example", "Said", "s", [HUGE]))
    await eventually(service.closed.done)


@pytest.mark.parametrize("member", ["Reply", "Refuse"])
async def test_an_answer_past_the_limit_becomes_an_error(pair, member):
    with pytest.raises(BusError, match="32 MiB") as caught:
        await ask(pair, member, SYSTEM_BUS_BYTES)
    assert caught.value.name == "LimitsExceeded"
    assert await ask(pair, "Reply", 5) == 5


async def test_a_reply_just_under_the_limit_arrives(pair):
    assert await ask(pair, "Reply", SYSTEM_BUS_BYTES - 2048) == SYSTEM_BUS_BYTES - 2048


async def test_a_call_past_the_limit_is_refused_at_home(pair):
    with pytest.raises(BusError, match="32 MiB"):
        await pair[1].name_has_owner(HUGE)
    assert await ask(pair, "Reply", 5) == 5


async def test_signals_past_the_limit(pair, caplog):
    (service, client), heard = pair, []
    await client.add_match(sender=service.wire.unique_name)
    client.on_message = lambda message: heard.append(message.body)
    service.emit("/", "org.example", "Said", "s", HUGE)
    changed = {"Large": Variant("s", HUGE), "Small": Variant("u", 1)}
    service.emit("/", PROPERTIES, "PropertiesChanged", "sa{sv}as", "org.example", changed, ["Old"])
    assert await ask(pair, "Reply", 5) == 5
    assert heard == [["org.example", {}, ["Large", "Small", "Old"]]]
    assert "dropped the signal Said" in caplog.text


async def test_a_connection_hears_nothing_that_it_did_not_ask_for(bus):
    heard = []
    async with await Bus.open(True, heard.append) as connection:
        await connection.own("org.example")
        assert await connection.name_has_owner("org.example")
    assert heard == []
