"""The daemon in this process, when things around it go wrong."""

import asyncio
import threading

import pytest

from ledd.bus import MANAGER, PROPERTIES, ROOT
from ledd.bus.connection import BusError
from ledd.bus.wire import Variant
from ledd.engine.core import Engine
from ledd.hardware.link import Link

from ..fake_services import Fake, Systemd
from ..live import eventually, service

STATUS = "/org/ledd1/light/status"
LOGIND = ("org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager")
RGB = """drivers: {rgb: {chip: ncp5623, bus: 1}}
lights: {status: {driver: rgb, red: LED1, green: LED2, blue: LED3, start: {color: lime}}}
"""

pytestmark = pytest.mark.usefixtures("bus")


async def reload(client, folder, text):
    (folder / "board.yaml").write_text(text)
    await client.call(ROOT, MANAGER, "Reload")


async def test_the_base_state_never_flashes_under_a_fault(tmp_path, patient):
    board = RGB + "states: {%s: {when: %s, color: red}}"
    first = board % ("fault", "degraded")
    async with Systemd("degraded", app="failed"), service(tmp_path, first) as (client, chips):
        await reload(client, tmp_path, board % ("renamed", "{unit: app, is: failed}"))
        history = [shown.mean_ma for shown in chips["rgb"].history if shown.mean_ma[0] < 31]
        assert history[-1] == (30, 0, 0)
        assert not any(green for _, green, _ in history)


async def test_reloads_leave_no_threads_behind(tmp_path):
    def queues():
        return sum(thread.name == "ledd-queue" for thread in threading.enumerate())

    async with service(tmp_path, "lights: {a: {gpio: L0}}") as (client, _):
        before = queues()
        for n in range(1, 41):
            await reload(client, tmp_path, f"lights: {{a: {{gpio: L{n}}}}}")
        await eventually(lambda: queues() <= before)
        await client.control("/org/ledd1/light/a", "Set", "sd", "", 1.0)


async def test_a_bug_in_a_reload_is_an_error_and_the_old_board_runs(tmp_path, monkeypatch):
    place = Engine._place
    monkeypatch.setattr(
        Engine, "_place", lambda s, c, *r: 1 / 0 if c.name == "b" else place(s, c, *r)
    )
    async with service(tmp_path, RGB) as (client, chips):
        with pytest.raises(BusError, match="internal error"):
            await reload(client, tmp_path, "lights: {b: {gpio: L}}")
        await client.control(STATUS, "Set", "sd", "blue", 1.0)
        assert chips["rgb"].mean_ma == (0, 0, 30)


async def test_a_bug_on_the_queue_is_an_outage_that_ends(tmp_path, monkeypatch, patient):
    async with service(tmp_path, RGB) as (client, chips):
        with monkeypatch.context() as patch:
            patch.setattr(Link, "close_vanished", lambda _: 1 / 0)
            await reload(client, tmp_path, RGB)
        driver = await client.properties("/org/ledd1/driver/rgb", "org.ledd1.Driver")
        assert "ZeroDivisionError" in driver["LastError"]
        await eventually(
            lambda: chips["rgb"].traffic[-1][1] == 0x3E and len(chips["rgb"].traffic) > 8
        )


async def test_light_returns_when_logind_is_replaced_in_mid_suspend(tmp_path):
    async with service(tmp_path, RGB) as (_, chips):
        async with Fake(*LOGIND, PreparingForSleep=False) as logind:
            await eventually(lambda: any(call.member == "Inhibit" for call in logind.calls))
            logind.set(PreparingForSleep=True, how="not")
            logind.emit("PrepareForSleep", "b", True)
            await eventually(lambda: not any(chips["rgb"].mean_ma))
        async with Fake(*LOGIND, PreparingForSleep=False):
            await eventually(lambda: any(chips["rgb"].mean_ma))
        assert chips["rgb"].mean_ma == (0, 30, 0)


async def test_a_start_in_the_run_up_to_suspend_goes_dark_until_the_resume(tmp_path):
    async with (
        Fake(*LOGIND, PreparingForSleep=True) as logind,
        service(tmp_path, RGB) as (_, chips),
    ):
        await eventually(lambda: not any(chips["rgb"].mean_ma))
        logind.emit("PrepareForSleep", "b", False)
        await eventually(lambda: chips["rgb"].mean_ma == (0, 30, 0))


class StoppingSystemd(Systemd):
    """It has begun to shut down without a signal yet, and another unit takes five looks to stop."""

    looks = 0

    def answer(self, call):
        if call.member != "ListJobs":
            return super().answer(call)
        self.looks += 1
        jobs = {"shutdown.target": "waiting", "ledd.service": "running"}
        jobs |= {"slow.service": "running"} if self.looks < 5 else {}
        self.bus.reply(call, "a(usssoo)", [[[1, u, "stop", s, "/", "/"] for u, s in jobs.items()]])


@pytest.mark.parametrize(
    ("light", "when", "looks", "stays"),
    [
        ("led: A", "shutting-down", 0, True),
        ("led: A", "{state: down}", 0, True),
        ("led: A, exit: off", "shutting-down", 5, False),
        ("gpio: A", "shutting-down", 5, False),
        ("led: A", "{any: [always, {not: shutting-down}]}", 0, False),
    ],
)
async def test_at_shutdown_ledd_stays_only_to_play_a_state(tmp_path, light, when, looks, stays):
    board = f"lights: {{a: {{{light}}}}}\nstates: {{x: {{when: {when}, pattern: blink}}, "
    board += "down: {when: shutting-down, show: []}}"
    async with StoppingSystemd() as systemd:
        async with service(tmp_path, board) as (_, chips):
            await asyncio.sleep(0)
            systemd.set(SystemState="stopping", how="not")
        assert (systemd.looks, bool(chips["a"].triggers), any(chips["a"].mean_ma)) == (
            looks,
            stays,
            stays,
        )


async def test_at_shutdown_ledd_stays_for_a_steady_state_that_its_exit_would_darken(tmp_path):
    board = "lights: {a: {gpio: A}}\nstates: {x: {when: shutting-down}}"
    async with StoppingSystemd() as systemd:
        async with service(tmp_path, board):
            await asyncio.sleep(0)
            systemd.set(SystemState="stopping", how="not")
        assert systemd.looks == 5


@pytest.mark.parametrize(("dimmer", "pattern"), [(0, "blink"), (1, "off")])
async def test_at_shutdown_ledd_does_not_stay_to_show_nothing(tmp_path, dimmer, pattern):
    board = (
        f"lights: {{a: {{gpio: A}}}}\nstates: {{x: {{when: shutting-down, pattern: {pattern}}}}}"
    )
    async with StoppingSystemd() as systemd:
        async with service(tmp_path, board) as (client, _):
            await client.call(
                ROOT, PROPERTIES, "Set", "ssv", MANAGER, "Dimmer", Variant("d", dimmer)
            )
            systemd.set(SystemState="stopping", how="not")
        assert systemd.looks == 0
