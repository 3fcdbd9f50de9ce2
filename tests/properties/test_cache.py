"""States that follow other services, on a real dbus-daemon."""

import asyncio
import logging
from contextlib import AsyncExitStack, asynccontextmanager

import pytest

from ledd.bus import OBJECT_MANAGER, PROPERTIES, private
from ledd.bus.connection import DBUS
from ledd.bus.wire import Variant
from ledd.conditions.model import SYSTEMD, Property, unit_source
from ledd.engine.core import Engine
from ledd.hardware.queue import ThreadQueue
from ledd.properties import cache, peers
from ledd.sim.backend import SimBackend
from ledd.states.objects import PublishedStates

from ..boards import RGB, board, one_chip
from ..fake_services import Fake, ModemManager, Systemd, oven, settled
from ..live import eventually

pytestmark = pytest.mark.live

LIGHT = one_chip("chip: ncp5623, bus: 1", led=RGB)
OVEN = "service: org.example.Oven, path: /oven, interface: org.example.Oven"
HOT = f"{{{OVEN}, property: Celsius, above: 80}}"
NM = ("org.freedesktop.NetworkManager", "/org/freedesktop/NetworkManager")
NETWORKD = ("org.freedesktop.network1", "/org/freedesktop/network1")
RAUC = ("de.pengutronix.rauc", "/", "de.pengutronix.rauc.Installer")
UPOWER = ("org.freedesktop.UPower", "/org/freedesktop/UPower/devices/DisplayDevice")
LOGIND = ("org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager")


@pytest.fixture(autouse=True)
def system_limits(monkeypatch, request):
    """The private bus gets the system bus's limits."""
    limit = '<limit name="max_replies_per_connection">{}</limit>'
    rules = '<limit name="max_match_rules_per_connection">512</limit>'
    assert limit.format(50000) in private._CONFIG
    config = private._CONFIG.replace(limit.format(50000), limit.format(128) + rules)
    monkeypatch.setattr(private, "_CONFIG", config)
    request.getfixturevalue("bus")


class Watched:
    def __init__(self):
        self.engine = Engine(asyncio.get_running_loop(), SimBackend(), ThreadQueue)
        self.states = PublishedStates(self.engine, None, session=True)
        self.history = []
        self.states.on_change = self._record

    def _record(self, _):
        if self.history[-1:] != [self.on]:
            self.history.append(self.on)

    def load(self, **conditions):
        entries = "".join(f"  {name}: {{when: {when}}}\n" for name, when in conditions.items())
        self.engine.load(loaded := board(f"{LIGHT}states:\n{entries}"))
        self.states.load(loaded.states)

    @property
    def on(self):
        return " ".join(name for name, s in self.states.states.items() if s.decision.active)

    def reason(self, name):
        return self.states.states[name].reason

    async def until(self, on):
        await eventually(lambda: self.on == on)
        tags = set(self.engine.lights["led"].arbiter.requests)
        assert tags == {f"state:{name}" for name in on.split()}

    async def until_reason(self, name, text):
        await eventually(lambda: text in self.reason(name))


@asynccontextmanager
async def watching(**conditions):
    watched = Watched()
    watched.load(**conditions)
    try:
        yield watched
    finally:
        watched.states.close()
        await asyncio.sleep(0)


def words(*names):
    return watching(**{name.replace("-", "_"): name for name in names})


def warnings(caplog):
    assert not [record for record in caplog.records if record.levelno > logging.WARNING]
    return [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]


async def test_a_service_that_starts_late_restarts_and_leaves():
    async with watching(hot=HOT, gone=HOT.replace("80", "500, absent: true")) as w:
        await w.until("gone")
        assert w.reason("hot") == "org.example.Oven is not running"
        async with oven(Celsius=85) as service:
            await w.until("hot")
            assert w.reason("hot") == "org.example.Oven's Celsius is 85"
            service.set(Celsius=80)
            await w.until("")
            assert w.reason("hot") == "org.example.Oven's Celsius is 80, not above 80"
        await w.until("gone")
        async with oven(Celsius=600.5):
            await w.until("hot gone")


async def test_it_neither_polls_nor_starts_a_service():
    async with oven(Celsius=85) as service, watching(hot=HOT, again=HOT) as w:
        await w.until("hot again")
        service.set(Celsius=20)
        await w.until("")
        (call,) = service.calls
        assert call.destination == service.bus.wire.unique_name
        assert call.flags & 2  # NO_AUTO_START
        assert not [t for t in asyncio.get_running_loop()._scheduled if "Peer" in repr(t)]


async def test_an_invalidated_or_oversized_change_is_asked_for():
    async with oven(Celsius=85) as service, watching(hot=HOT) as w:
        await w.until("hot")
        service.set(Celsius=20, how="invalidated")
        await w.until("")
        service.set(Celsius=90, Log="x" * 100_000)
        await w.until("hot")


async def test_a_signal_right_behind_the_answer_wins():
    async with oven(Celsius=85) as service:
        service.hangs = True
        async with watching(hot=HOT) as w:
            await eventually(lambda: service.calls)
            service.recover()
            service.set(Celsius=20)
            await w.until_reason("hot", "is 20")
            await settled(service)
            assert w.on == ""


async def test_an_object_that_comes_and_goes():
    async with oven() as service, watching(hot=HOT) as w:
        await w.until_reason("hot", "cannot read")
        service.set(Celsius=85, how="not")
        service.bus.emit("/", OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", "/oven", {})
        await w.until("hot")
        service.values.clear()
        service.bus.emit("/", OBJECT_MANAGER, "InterfacesRemoved", "oas", "/oven", [])
        await w.until("")


async def test_only_the_services_own_signals_count():
    other = Fake("org.example.Other", "/oven", "org.example.Oven")
    async with oven(Celsius=20) as service, other, watching(hot=HOT) as w:
        await w.until_reason("hot", "is 20")
        us, its_name = service.calls[0].sender, other.bus.wire.unique_name
        other.send_to(us, *DBUS[1:], "NameOwnerChanged", "sss", service.name, "", its_name)
        other.set(Celsius=99)
        body = (service.interface, {"Celsius": Variant("i", 99)}, [])
        other.send_to(us, "/oven", PROPERTIES, "PropertiesChanged", "sa{sv}as", *body)
        await other.sync()
        service.set(Celsius=21)
        await w.until_reason("hot", "is 21")
        assert (w.history, other.calls) == ([""], [])


async def test_a_hanging_service_delays_no_other_and_is_named(monkeypatch, caplog):
    monkeypatch.setattr(peers, "TIMEOUT_S", 0.05)
    stuck = {f"s{n}": f"{{{OVEN}, property: P{n}, is_not: 1}}" for n in range(200)}
    async with oven(P0=0) as service, Systemd("starting"):
        service.hangs = True
        async with watching(**stuck, boot="booting") as w:
            await w.until("boot")
            await w.until_reason("s0", "no answer")
            service.recover()
            await w.until("s0 boot")
    assert len([line for line in warnings(caplog) if "s0: " in line]) == 1


@pytest.mark.parametrize(
    ("value", "test", "cause"),
    [
        (None, "is_not: 1", "cannot read org.example.Oven's P: Not here (UnknownProperty)"),
        ("AccessDenied", "is_not: 1", "(AccessDenied)"),
        (Variant("s", "99"), "above: 1", "it is of type s, and above and below need a number"),
        (Variant("u", 3), "is_not: failed", "it is of type u, and 'failed' is not a number"),
        (Variant("b", True), "is_not: 7", "it is of type b, and '7' is neither true nor false"),
        (Variant("as", ["a"]), "is_not: b", "it is of type as"),
        (Variant("d", float("nan")), "is_not: 1", "it is NaN"),
        (Variant("s", "x" * 100_000), "is_not: y", "the value is too large"),
    ],
)
async def test_what_cannot_be_read_is_off_and_logged_once(value, test, cause, caplog):
    async with oven() as service:
        service.values["/oven", service.interface, "P"] = value
        async with watching(fine=f"{{{OVEN}, property: P, {test}, absent: true}}") as w:
            await w.until_reason("fine", cause)
            for _ in range(3):
                service.bus.emit("/", OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", "/oven", {})
            await settled(service)
            assert w.history == [""]
            assert warnings(caplog) == [f"state fine: {w.reason('fine')}"]


async def test_boot_failure_and_shutdown():
    async with Systemd("starting") as systemd:
        async with words("booting", "running", "degraded", "shutting-down") as w:
            await w.until("booting")
            systemd.set_state("running", "StartupFinished", "tttttt", *[0] * 6)
            await w.until("running")
            systemd.set_state("degraded", "PropertiesChanged", "", 1)
            await w.until("running degraded")
            systemd.set_state("stopping", "JobNew", "uos", 7, "/job/7", "shutdown.target")
            await w.until("shutting_down")
        assert w.history == ["", "booting", "running", "running degraded", "shutting_down"]


async def test_logind_announces_a_shutdown_and_takes_it_back():
    async with Fake(*LOGIND, PreparingForShutdown=True) as logind, words("shutting-down") as w:
        await w.until("shutting_down")
        logind.emit("PrepareForShutdown", "b", False)
        await w.until("")


async def test_a_unit_an_alias_and_one_that_appears_active():
    conditions = {"up": "app.service", "down": "{unit: nick, is: [failed, inactive]}"}
    systemd = Systemd(aliases={"nick.service": "app.service"}, app="inactive")
    async with systemd, watching(**conditions) as w:
        await w.until("down")
        await settled(systemd)  # which would never return if reading led to more reading
        systemd.set_unit("app.service", "active")
        await w.until("up")
        systemd.set_unit("app.service", "failed")
        await w.until("down")
        assert w.reason("down") == "nick.service is failed"
        systemd.units["app.service"] = "active"
        systemd.announce("UnitNew", "so", "app.service", unit_source("app.service").path)
        await w.until("up")


async def test_a_misspelt_unit_is_down_and_never_healthy(caplog):
    tests = {"down": "is: [failed, inactive]", "fine": "is_not: failed", "idle": "is: inactive"}
    conditions = {name: f"{{unit: app, {test}}}" for name, test in tests.items()}
    async with Systemd() as systemd, watching(**conditions) as w:
        await w.until("down")
        await settled(systemd)
        cause = "systemd cannot load app.service: its LoadState is 'not-found'"
        assert w.history == ["", "down"]
        assert warnings(caplog) == [f"state {name}: {cause}" for name in tests]
        assert {w.reason(name) for name in tests} == {cause}
        systemd.units["app.service"] = "inactive"
        systemd.announce("Reloading", "b", False)
        await w.until("down fine idle")


async def test_systemd_re_executes_without_a_flicker_but_may_leave(monkeypatch):
    monkeypatch.setattr(peers, "REEXEC_S", 600)
    async with watching(up="running", app="app.service") as w:
        async with Systemd(app="active"):
            await w.until("up app")
        w.history.clear()
        async with Systemd(app="active") as systemd:
            await eventually(lambda: systemd.subscribed)
            await settled(systemd)
            systemd.set_unit("app.service", "failed")
            await w.until("up")
            assert [on for on in w.history if on != "up app"] == ["up"]
            monkeypatch.setattr(peers, "REEXEC_S", 0.01)
        await w.until("")
        assert w.reason("up") == "systemd is not running"


async def test_online_follows_whichever_manager_runs():
    async with words("online", "offline") as w:
        await w.until_reason("offline", "neither NetworkManager nor systemd-networkd is running")
        assert w.on == ""
        async with Fake(*NM, NM[0], State=Variant("u", 20)) as manager:
            await w.until("offline")
            assert w.reason("offline") == "NetworkManager's State is 20 (disconnected)"
            networkd = Fake(*NETWORKD, f"{NETWORKD[0]}.Manager", OperationalState="routable")
            async with networkd:  # from before OnlineState
                await w.until("online")
                networkd.set(OnlineState="offline")
                await w.until("offline")
                manager.set(State=Variant("u", 70))
                await w.until("online")
            manager.set(State="broken")
            await w.until("")


async def test_the_battery():
    upower = Fake(*UPOWER, f"{UPOWER[0]}.Device", IsPresent=True, State=2, WarningLevel=3)
    async with upower, words("charging", "battery-low", "battery-critical") as w:
        await w.until("battery_low")
        upower.set(WarningLevel=5)
        await w.until("battery_low battery_critical")
        upower.set(WarningLevel=1, State=1)
        await w.until("charging")
        upower.set(IsPresent=False, WarningLevel=3)
        await w.until("")
        assert w.history[-2:] == ["charging", ""]


async def test_a_failed_update_is_seen_afterwards_and_cleared_by_the_next():
    rauc = Fake(*RAUC, Operation="idle", LastError="Bad signature")
    async with rauc, words("updating", "update-failed") as w:
        await w.until("update_failed")
        assert "Bad signature" in w.reason("update_failed")
        for result, shown in ((0, ""), (1, "update_failed")):
            rauc.set(Operation="installing")
            await w.until("updating")
            rauc.emit("Completed", "i", result)
            rauc.set(Operation="idle")
            await w.until(shown)


async def test_a_reload_keeps_readings_and_lets_go_of_what_it_drops():
    service, systemd = oven(Celsius=85, Open=True), Systemd()
    async with service, systemd, watching(hot=HOT, up="running") as w:
        await w.until("hot up")
        w.history.clear()
        w.load(hot=f"[{HOT}, {{{OVEN}, property: Open, is: yes}}]")
        await w.until_reason("hot", "Open is true")
        await eventually(lambda: not systemd.subscribed)
        assert (w.history, len(service.calls)) == (["hot"], 2)
        w.load(up="running")
        await w.until("up")
        assert systemd.subscribed


async def test_a_lost_connection_is_a_fault_until_it_is_back(monkeypatch, caplog):
    monkeypatch.setattr(cache, "RECONNECT_S", (0.01, 0.01))
    async with oven(Celsius=85), watching(hot=HOT) as w:
        await w.until("hot")
        w.states._watchers[Property]._connection[0].close()
        await eventually(lambda: w.history == ["", "hot", "", "hot"])
    assert "lost the connection" in "".join(warnings(caplog))


@pytest.mark.parametrize("kind", ["units", "objects", "services"])
async def test_the_largest_board_fits_the_buss_limits(kind, caplog):
    def condition(n):
        if kind == "units":
            return f"u{n}.service"
        name = f"org.example.S{n}" if kind == "services" else "org.example.Oven"
        return f"{{service: {name}, path: /o{n}, interface: a.b, property: P, is: 1}}"

    numbers = [n % 600 for n in range(256 * 16)]  # past both limits, yet quick
    conditions = {f"s{n}": f"[{', '.join(map(condition, numbers[n::256]))}]" for n in range(256)}
    async with AsyncExitStack() as stack:
        if kind == "units":
            service = Systemd(**{f"u{n}": "active" for n in numbers})
        else:
            service = oven()
            service.values = {(f"/o{n}", "a.b", "P"): Variant("i", 1) for n in numbers}
        await stack.enter_async_context(service)
        for n in set(numbers[255::256]) if kind == "services" else ():
            await service.bus.own(f"org.example.S{n}")
        w = await stack.enter_async_context(watching(**conditions))
        w.states.on_change = lambda _: None
        await eventually(lambda: w.on.endswith("s255"))
        await eventually(lambda: kind == "services" or len(w.on.split()) == 256)
        assert len(w.reason("s255")) <= 1000
        if service.name == SYSTEMD:
            service.set_unit(f"u{numbers[-1]}.service", "failed")
        else:
            service.set(f"/o{numbers[-1]}", "a.b", P=2)
        await eventually(lambda: "s255" not in w.on)
    assert not warnings(caplog)


async def test_an_object_that_is_exported_after_the_name_is_read_without_a_complaint(caplog):
    async with watching(hot=HOT) as w:
        await w.until_reason("hot", "not running")
        async with oven() as service:
            await eventually(lambda: service.calls)
            service.set(Celsius=85, how="not")
            await w.until("hot")
    assert not warnings(caplog)


async def test_the_retries_come_to_an_end(monkeypatch):
    monkeypatch.setattr(peers, "RETRIES_S", (0.001,) * 4)
    async with oven() as service, watching(hot=HOT) as w:
        await eventually(lambda: len(service.calls) == 5)
        await settled(service)
        assert (len(service.calls), "UnknownProperty" in w.reason("hot")) == (5, True)


async def test_rauc_that_leaves_in_mid_install_has_failed_until_the_next_begins():
    async with words("updating", "update-failed") as w:
        async with Fake(*RAUC, Operation="installing", LastError=""):
            await w.until("updating")
        await w.until("update_failed")
        assert w.reason("update_failed") == "RAUC left the bus while it was installing"
        async with Fake(*RAUC, Operation="idle", LastError="") as rauc:
            await w.until_reason("updating", "idle")
            assert w.on == "update_failed"
            rauc.set(Operation="installing")
            await w.until("updating")
            rauc.emit("Completed", "i", 0)
            await rauc.sync()
        await w.until_reason("update_failed", "RAUC is not running")


async def test_network_manager_is_online_while_a_second_link_comes_up():
    manager = Fake(*NM, NM[0], State=Variant("u", 40), PrimaryConnection=Variant("o", "/"))
    async with manager, words("online", "offline") as w:
        await w.until("offline")
        manager.set(PrimaryConnection=Variant("o", "/active/1"))
        await w.until("online")


async def test_a_shutdown_goes_on_when_it_has_stopped_logind():
    async with Systemd() as systemd, words("shutting-down") as w:
        async with Fake(*LOGIND, PreparingForShutdown=True):
            await w.until("shutting_down")
        await settled(systemd)
        assert w.on == "shutting_down"
        async with Fake(*LOGIND, PreparingForShutdown=False):
            await w.until("")


MODEM = (
    "service: org.freedesktop.ModemManager1, path: /org/freedesktop/ModemManager1/Modem/*, "
    "interface: org.freedesktop.ModemManager1.Modem, property: SignalQuality"
)


async def test_a_star_follows_the_first_object_that_has_the_interface(caplog):
    conditions = {
        "good": f"{{{MODEM}, above: 50}}",
        "none": f"{{{MODEM}, above: 100, absent: true}}",
    }
    async with watching(**conditions) as w, ModemManager() as manager:
        await w.until_reason("none", "has no org.freedesktop.ModemManager1.Modem under /org/")
        manager.add(1, 99, "org.example.NoModem")
        manager.add(10, 20)
        await w.until_reason("good", "SignalQuality is 20")
        manager.add(9, 60)
        await w.until("good")
        manager.quality(10, 21)
        manager.quality(9, 61)
        await w.until_reason("good", "is 61")
        manager.remove(9)
        await w.until_reason("good", "is 21")
        manager.quality(10, 70)
        await w.until("good")
        manager.remove(10)
        await w.until("none")
        assert w.history[-5:] == ["", "good", "", "good", "none"]
    assert warnings(caplog) == []


async def test_a_star_finds_an_object_that_a_new_service_does_not_announce():
    async with watching(good=f"{{{MODEM}, above: 50}}") as w, ModemManager() as manager:
        await w.until_reason("good", "has no org.freedesktop.ModemManager1.Modem under /org/")
        manager.objects[f"{manager.path}/Modem/0"] = manager.interface
        manager.quality(0, 60, how="not")
        await w.until("good")


async def test_a_modem_that_goes_while_it_is_read_is_no_fault(caplog):
    async with ModemManager() as manager:
        manager.add(0, 60)
        async with watching(good=f"{{{MODEM}, above: 50}}") as w:
            await w.until("good")
            manager.hangs = True
            manager.quality(0, 70, how="invalidated")
            await eventually(lambda: manager._held)
            manager.remove(0)
            manager.add(1, 80)
            await manager.sync()
            manager.recover()
            await w.until_reason("good", "is 80")
    assert warnings(caplog) == []
