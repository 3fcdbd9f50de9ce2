"""The D-Bus API, on a real dbus-daemon."""

import asyncio
import json
import threading
from xml.etree import ElementTree

import pytest

from ledd.bus import BUS_NAME, CONTROL, DRIVER, LIGHT, MANAGER, OFFLINE_ERROR, PROPERTIES, ROOT
from ledd.bus.connection import BusError
from ledd.bus.wire import Message, Variant
from ledd.errors import HardwareError

from ..live import (
    DEMO_BOARD,
    PROJECT,
    TIMEOUT_S,
    Client,
    Daemon,
    busctl,
    control,
    eventually,
    get,
    service,
    until,
)

STATUS, KEYS, PANEL = (f"{ROOT}/light/{name}" for name in ("status", "keys", "panel"))
RGB = f"{ROOT}/driver/rgb"


async def listening(client):
    signals = []

    def note(message):
        body = message.body
        if message.member == "PropertiesChanged":
            body = {name: variant.value for name, variant in body[1].items()}
        signals.append((message.path, message.member, body))

    await client.listen(note)
    return signals


def test_the_contracts_busctl_lines(daemon):
    assert (
        control("/light/status", "Fade", "sdus", "orange", 0.8, 100, "ease-in-out").returncode == 0
    )
    until(lambda: not get("/light/status", "Fading"))
    assert get("/light/status", "Color") == "#ffa500"
    pwm_step_ma = 30 / 31
    until(lambda: get("/light/status", "Currents") == pytest.approx([17, 6.4, 0], abs=pwm_step_ma))
    control("/light/status", "Play", "ssa{sv}", "mail", "breathe", 1, "color", "s", "blue")
    assert get("/light/status", "Requests") == [["mail", "breathe", 100]]
    control("", "Off")
    assert get("/light/status", "Active") == ""
    assert get("/light/status", "Currents") == [0, 0, 0]


def test_busctl_walks_the_tree_and_writes_properties(daemon):
    assert {STATUS, RGB, f"{ROOT}/group/front"} < set(
        busctl("--list", "tree", BUS_NAME).stdout.split()
    )
    busctl("set-property", BUS_NAME, KEYS, LIGHT, "Brightness", "d", 1)
    assert get("/light/keys", "Currents") == [15, 15]
    busctl("set-property", BUS_NAME, ROOT, MANAGER, "Dimmer", "d", 0.5)
    assert get("/light/keys", "Currents") == [3, 3]
    assert "read-only" in busctl("set-property", BUS_NAME, KEYS, LIGHT, "Name", "s", "x").stderr
    assert get("/group/front", "Lights") == [STATUS, KEYS]
    assert get("/driver/rgb", "Location") == "/dev/i2c-1 address 0x38"


@pytest.fixture
def with_a_state(bus, tmp_path):
    with Daemon(tmp_path, f"{DEMO_BOARD}states: {{x: {{}}}}\n"):
        yield


def test_introspection_equals_the_xml_and_every_property_has_its_type(with_a_state):
    def members(interface):
        return [(item.tag, item.attrib) for item in interface.iter()]

    live = {}
    for path in (ROOT, STATUS, RGB, f"{ROOT}/group/front", f"{ROOT}/state/x"):
        xml = busctl("introspect", "--xml-interface", BUS_NAME, path).stdout
        for interface in ElementTree.fromstring(xml).findall("interface"):
            live[name := interface.get("name")] = members(interface)
            reply = busctl("-j", "call", BUS_NAME, path, PROPERTIES, "GetAll", "s", name).stdout
            types = {key: value["type"] for key, value in json.loads(reply)["data"][0].items()}
            assert types == {p.get("name"): p.get("type") for p in interface.findall("property")}
    files = {
        path.stem: ElementTree.parse(path).find("interface") for path in PROJECT.glob("dbus/*.xml")
    }
    assert {n: m for n, m in live.items() if n.startswith(BUS_NAME)} == {
        name: members(interface) for name, interface in files.items()
    }


async def test_set_replies_once_every_chip_has_it(bus, tmp_path):
    async with service(tmp_path) as (client, chips):
        await client.control(ROOT, "Set", "sd", "red", 1.0)
        assert chips["rgb"].mean_ma == (0, 0, 30)
        assert chips["pump"].mean_ma == (15, 15, 0, 0, 0, 0)
        assert chips["boost"].mean_ma == pytest.approx((231.26,))
        await client.control(RGB, "Set", "sd", "", 0.0)
        assert (chips["rgb"].mean_ma, chips["pump"].mean_ma[0]) == ((0, 0, 0), 15)
        assert (await client.properties(RGB, DRIVER))["Writes"] == len(chips["rgb"].traffic)


def play(**options):
    return "Play", "ssa{sv}", "t", "solid", {k: Variant(*v) for k, v in options.items()}


REFUSED = [
    ("InvalidArgs", "did you mean 'red'", ("Set", "sd", "redd", 1.0)),
    ("InvalidArgs", "nan", ("Set", "sd", "red", float("nan"))),
    ("InvalidArgs", "outside 0 to 1", ("Set", "sd", "red", 1.01)),
    ("InvalidArgs", "outside 0 to 1", ("Fade", "sdus", "red", -0.1, 5, "")),
    ("InvalidArgs", "unknown curve", ("Fade", "sdus", "red", 1.0, 5, "wobbly")),
    ("InvalidArgs", "signature 'sd'", ("Set", "s", "red")),
    ("InvalidArgs", "did you mean 'color'", play(colour=("s", "red"))),
    ("InvalidArgs", "type u", play(priority=("s", "5"))),
    ("InvalidArgs", "type u", play(priority=("b", True))),
    ("InvalidArgs", "outside 0 to", play(repeat=("i", -1))),
    ("InvalidArgs", "zero length", play(period_ms=("u", 0))),
    ("LimitsExceeded", "255 bytes", ("Play", "ssa{sv}", "t" * 256, "solid", {})),
    ("LimitsExceeded", "1024 steps", ("Play", "ssa{sv}", "t", "1 1 " * 1025, {})),
    ("LimitsExceeded", "64 KiB", ("Set", "sd", "x" * 1_000_000, 1.0)),
    ("UnknownMethod", "did you mean 'Fade'", ("Fad",)),
]


async def test_a_refused_call_names_its_cause_and_changes_nothing(bus, tmp_path):
    async with service(tmp_path) as (client, _):
        before = repr(await client.snapshot())  # since a missing value is NaN, which equals nothing
        for name, cause, call in REFUSED:
            with pytest.raises(BusError, match=cause) as caught:
                await client.control(ROOT, *call)
            assert caught.value.name == name
        assert repr(await client.snapshot()) == before


async def test_any_integer_serves_for_a_number(bus, tmp_path):
    async with service(tmp_path) as (client, chips):
        await client.control(KEYS, *play(priority=("y", 7), brightness=("x", 1), repeat=("i", 0)))
        assert (await client.properties(KEYS, LIGHT))["Requests"] == [["t", "solid", 7]]
        assert chips["pump"].mean_ma[0] == 15


async def test_signals_tell_of_changes_but_not_of_frames(bus, tmp_path):
    async with service(tmp_path) as (client, _):
        signals = await listening(client)
        await client.control(STATUS, "Fade", "sdus", "red", 1.0, 1000, "")
        await eventually(lambda: len(signals) == 2)
        await client.control(
            STATUS, "Play", "ssa{sv}", "t", "breathe", {"timeout_ms": Variant("u", 1000)}
        )
        await eventually(lambda: len(signals) == 5)
        assert {path for path, _, _ in signals} == {STATUS}
        assert [body for _, _, body in signals] == [
            {"Color": "#ff0000", "Brightness": 1, "Fading": True},
            {"Fading": False},
            {"Active": "t", "Requests": [["t", "breathe", 100]]},
            ["t", "timeout"],
            {"Active": "", "Requests": []},
        ]


@pytest.mark.parametrize("waits_for_reply", [True, False])
async def test_a_bound_request_ends_with_its_caller(bus, tmp_path, waits_for_reply):
    async with service(tmp_path) as (client, _):
        signals = await listening(client)
        async with await Client.open(session=True) as caller:
            await caller.control(KEYS, "Play", "ssa{sv}", "free", "solid", {})
            member, signature, *body = play(bound=("b", True))
            caller.bus.wire.post(
                Message(BUS_NAME, KEYS, CONTROL, member, signature=signature, body=body)
            )
            if waits_for_reply:
                assert (await caller.properties(KEYS, LIGHT))["Active"] == "t"
        await eventually(lambda: (KEYS, "Ended", ["t", "disconnected"]) in signals)
        assert (await client.properties(KEYS, LIGHT))["Active"] == "free"


async def test_5000_pipelined_calls_all_succeed_and_the_last_wins(daemon, monkeypatch):
    # The last call waits for all the others, which takes a minute under emulation.
    monkeypatch.setattr("ledd.bus.connection.TIMEOUT_S", 10 * TIMEOUT_S)
    async with await Client.open(session=True) as client:
        calls = (client.control(STATUS, "Set", "sd", f"{n:06x}", n / 5000) for n in range(4999))
        await asyncio.gather(*calls, client.control(STATUS, "Set", "sd", "lime", 1.0))
        assert (await client.properties(STATUS, LIGHT))["Currents"] == [0, 30, 0]
        assert (await client.properties(RGB, DRIVER))["Writes"] < 5000


async def test_a_flood_of_large_replies_loses_none(daemon):
    async with await Client.open(session=True) as client:
        call = (STATUS, "org.freedesktop.DBus.Introspectable", "Introspect")
        replies = await asyncio.gather(*(client.call(*call) for _ in range(2000)))
        assert len(set(replies)) == 1


async def test_an_offline_chip_says_so_and_catches_up(bus, tmp_path):
    async with service(tmp_path) as (client, chips):
        signals = await listening(client)
        chips["rgb"].failure = HardwareError("no answer", transient=True)
        with pytest.raises(BusError, match="rgb is offline: no answer") as caught:
            await client.control(ROOT, "Set", "sd", "red", 1.0)
        assert caught.value.name == OFFLINE_ERROR
        assert chips["pump"].mean_ma[0] == 15
        assert (RGB, "PropertiesChanged", {"Online": False, "LastError": "no answer"}) in signals
        chips["rgb"].failure = None
        await client.call(RGB, DRIVER, "Reset")
        assert chips["rgb"].mean_ma == (0, 0, 30)
        assert (RGB, "PropertiesChanged", {"Online": True}) in signals


async def test_a_stuck_bus_delays_neither_other_chips_nor_overtaken_calls(bus, tmp_path):
    async with service(tmp_path) as (client, chips):
        freed, send = threading.Event(), chips["rgb"].send
        chips["rgb"].send = lambda value: freed.wait(TIMEOUT_S) and send(value)
        first, second = (
            asyncio.create_task(client.control(STATUS, "Set", "sd", color, 1.0))
            for color in ("red", "blue")
        )
        await first
        await client.control(PANEL, "Set", "sd", "", 1.0)
        assert (await client.properties(STATUS, LIGHT))["Color"] == "#0000ff"
        assert not second.done()
        freed.set()
        await second
        assert chips["rgb"].mean_ma == (30, 0, 0)


async def test_reload_adds_and_removes_objects_from_the_managers_path(bus, tmp_path):
    async with service(tmp_path) as (client, chips):
        await client.control(STATUS, "Set", "sd", "red", 1.0)
        signals, writes = await listening(client), len(chips["rgb"].traffic)
        (tmp_path / "board.yaml").write_text(DEMO_BOARD.replace("  panel:", "  side-panel:"))
        await client.call(ROOT, MANAGER, "Reload")
        side = f"{ROOT}/light/side_panel"
        removed, added, changed = signals
        assert (*removed[:2], removed[2][0]) == (ROOT, "InterfacesRemoved", PANEL)
        assert (*added[:2], added[2][0]) == (ROOT, "InterfacesAdded", side)
        assert added[2][1][LIGHT]["Name"].value == "side-panel"
        assert changed == (f"{ROOT}/driver/boost", "PropertiesChanged", {"Lights": [side]})

        (tmp_path / "board.yaml").write_text("drivers: {rgb: {chip: nope}}")
        with pytest.raises(BusError, match=r"board.yaml:1: drivers.rgb.chip") as caught:
            await client.call(ROOT, MANAGER, "Reload")
        assert caught.value.name == "org.ledd1.Error.Config"
        assert list((await client.snapshot()).lights) == [STATUS, KEYS, side]
        assert len(chips["rgb"].traffic) == writes


def test_every_type_that_qt_does_not_know_has_its_name_in_the_xml():
    def is_known(element):
        return len(element.get("type")) == 1 or element.get("type") in ("as", "ao", "ay")

    named = "org.qtproject.QtDBus.QtTypeName"
    wanted = []
    for tree in map(ElementTree.parse, PROJECT.glob("dbus/*.xml")):
        wanted += [(item, named) for item in tree.iter("property") if not is_known(item)]
        for method in tree.iter("method"):
            arguments = enumerate(method.iter("arg"))
            wanted += [(method, f"{named}.In{n}") for n, arg in arguments if not is_known(arg)]
    assert len(wanted) >= 3
    for member, name in wanted:
        assert member.find(f"annotation[@name='{name}']") is not None, member.get("name")
