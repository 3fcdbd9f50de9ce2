"""`ledd notify`, with real notify-send and real dunst under Xvfb."""

import os
import shlex
import subprocess
import sys
from contextlib import ExitStack

import pytest

from ledd.bus.connection import Bus
from ledd.bus.private import child_process, private_bus
from ledd.bus.wire import Variant

from ..live import (
    DEMO_BOARD,
    LEDD,
    PROJECT,
    Daemon,
    Process,
    busctl,
    get,
    has_owner,
    ledd,
    need,
    run,
    until,
)

SERVER = "org.freedesktop.Notifications"
NOTIFICATIONS = (SERVER, "/org/freedesktop/Notifications", SERVER)
RULES = """
target: status
rules:
  - {match: {app: quiet}, mute: true}
  - {match: {category: email*}, pattern: mail, target: keys, after_expiry: 6s}
  - {match: {app: typo}, target: statsu}
  - {match: {app: beat}, pattern: heartbeat}
  - {match: {app: everywhere}, target: all}
  - {match: {app: grouped}, target: front}
"""


@pytest.fixture(scope="module")
def display():
    need("Xvfb", "dunst", "dunstctl", "notify-send")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
    with child_process(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as xvfb:
        yield f":{xvfb.stdout.readline().strip()}"


class Desktop(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        (folder / "dunstrc").write_text("[global]\nnotification_limit = 2\nstack_duplicates = no\n")
        (folder / "rules.yaml").write_text(RULES)

    def start_dunst(self):
        command = ("dunst", "-config", self.folder / "dunstrc")
        self.dunst = self.enter_context(Process(self.folder / "dunst.log", *command))
        until(lambda: has_owner(SERVER))

    def start_bridge(self, *arguments):
        command = (*LEDD, "notify", "--rules", self.folder / "rules.yaml", *arguments)
        self.bridge = self.enter_context(Process(self.folder / "bridge.log", *command))
        self.bridge.until_logged("watching")


@pytest.fixture
def desktop(display, daemon, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    with Desktop(tmp_path) as started:
        started.start_dunst()
        started.start_bridge("--session")
        yield started


def send(*arguments, expires_ms=0):
    """notify-send has exited by the time that this returns."""
    result = run("notify-send", "--print-id", "-t", expires_ms, *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def send_without_reply(expires_ms):
    body = ("susssasa{sv}i", "app", 0, "", "unanswered", "", 0, 0, expires_ms)
    assert busctl("--expect-reply=no", "call", *NOTIFICATIONS, "Notify", *body).returncode == 0


def playing(light="status"):
    return [pattern for _, pattern, _ in get(f"/light/{light}", "Requests")]


def test_the_light_ends_when_its_notification_is_dismissed_or_closed(desktop):
    first = send("one")
    send("-a", "quiet", "-u", "low", "muted")
    send("-u", "critical", "two")
    until(lambda: playing() == ["blink", "breathe"])
    run("dunstctl", "close")  # the topmost
    until(lambda: playing() == ["breathe"])
    busctl("call", *NOTIFICATIONS, "CloseNotification", "u", first)
    assert until(lambda: playing() == [])


def test_expiry_ends_the_light_unless_a_rule_keeps_it(desktop):
    send("-c", "email.arrived", "kept", expires_ms=500)
    send("plain", expires_ms=2000)
    until(lambda: playing() == ["breathe"])
    until(lambda: playing() == [])
    assert run("dunstctl", "count", "displayed").stdout.strip() == "0"
    assert playing("keys") == ["mail"]
    until(lambda: playing("keys") == [])


def test_a_replaced_notification_replaces_its_request(desktop):
    first = send("one")
    until(lambda: playing() == ["breathe"])
    send("-r", first, "-u", "critical", "two")
    assert until(lambda: playing() == ["blink"])


def test_a_new_notification_shows_as_the_newest_and_an_update_keeps_its_place(desktop):
    first = send("one")
    until(playing)
    send("-a", "beat", "two")
    until(lambda: playing() == ["heartbeat", "breathe"])
    send("-r", first, "one, updated")
    send("-u", "critical", "after the update")
    until(lambda: playing() == ["blink", "heartbeat", "breathe"])
    send("three")
    assert until(lambda: playing() == ["blink", "breathe", "heartbeat"])


def test_what_dunsts_own_rules_hide_leaves_no_light(desktop):
    desktop.dunst.close()
    until(lambda: not has_owner(SERVER))
    hiding = '[a]\nappname = skipped\nskip_display = yes\n[b]\nappname = blank\nformat = ""\n'
    (desktop.folder / "dunstrc").write_text(hiding)
    desktop.start_dunst()
    for app in ("skipped", "blank"):
        send("-a", app, "-u", "critical", "hidden")
    send("shown")
    assert until(lambda: playing() == ["breathe"])


def test_backlights_show_only_what_names_them(desktop):
    send("-a", "everywhere", "-u", "critical", "named")
    until(lambda: playing("panel") == ["blink"])
    desktop.bridge.close()
    (desktop.folder / "rules.yaml").write_text("")
    desktop.start_bridge("--session")
    send("unnamed")
    until(lambda: playing() == playing("keys") == ["breathe"])
    assert playing("panel") == []


def test_a_light_that_a_reload_takes_out_of_the_target_ends_too(desktop, daemon):
    send("-a", "grouped", "one")
    until(lambda: playing("keys"))
    daemon.board_path.write_text(DEMO_BOARD.replace("[status, keys]", "[status]"))
    assert ledd("reload").returncode == 0
    run("dunstctl", "close-all")
    assert until(lambda: playing() == playing("keys") == [])


def test_it_survives_restarts_of_ledd_and_of_the_server(desktop, daemon, tmp_path):
    send("before")
    until(playing)
    daemon.close()
    send("-u", "critical", "meanwhile")
    desktop.bridge.until_logged("ledd is not running")
    with Daemon(tmp_path):
        until(lambda: playing() == ["blink", "breathe"])
        desktop.dunst.process.kill()
        until(lambda: playing() == [])
        desktop.start_dunst()
        send("after")
        assert until(lambda: playing() == ["breathe"])


def test_a_killed_bridge_leaves_no_light(desktop):
    send("one")
    until(playing)
    desktop.bridge.process.kill()
    assert until(lambda: playing() == [])


def test_a_wrong_target_is_reported_and_the_bridge_goes_on(desktop):
    desktop.bridge.until_logged("rules.yaml:6: rules[2].target: unknown light")
    send("-a", "typo", "one")
    desktop.bridge.until_logged("cannot show a notification: unknown light")
    send("two")
    assert until(playing) == ["breathe"]


async def test_a_burst_and_a_large_image(desktop):
    image = Variant("(iiibiiay)", [1024, 1024, 4096, True, 8, 4, bytes(4 << 20)])
    last = {"image-data": image, "urgency": Variant("y", 2)}
    async with await Bus.open(session=True) as bus:
        run("dunstctl", "set-paused", "true")  # or drawing them is what takes the time
        ids = []
        for number, hints in enumerate([{}] * 1000 + [last]):
            body = ["app", 0, "", f"number {number}", "", [], hints, 0]
            ids += (await bus.call(*NOTIFICATIONS, "Notify", "susssasa{sv}i", body)).body
        until(lambda: playing() == ["blink", "breathe"])
        for identity in ids[:-1]:
            await bus.call(*NOTIFICATIONS, "CloseNotification", "u", [identity])
    until(lambda: playing() == ["blink"])
    assert "cannot" not in desktop.bridge.log


def test_no_text_reaches_the_system_bus_or_a_log(display, bus, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    with private_bus() as system, Desktop(tmp_path) as desktop:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", system.address)
        on_system = os.environ | {"DBUS_SESSION_BUS_ADDRESS": system.address}
        daemon = desktop.enter_context(Daemon(tmp_path, env=on_system))
        command = ("busctl", f"--address={system.address}", "monitor")
        traffic = desktop.enter_context(Process(tmp_path / "traffic.log", *command))
        traffic.until_logged("Monitoring")
        desktop.start_dunst()
        desktop.start_bridge()
        send("-a", "secret", "-c", "secret", f"secret $(touch {tmp_path}/ran)", "secret")
        traffic.until_logged("breathe")
        assert "secret" not in traffic.log + desktop.bridge.log + daemon.log
        assert not (tmp_path / "ran").exists()


def test_the_dunst_hook(display, daemon, tmp_path, monkeypatch):
    shim = tmp_path / "ledd"
    shim.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m ledd --session "$@"\n')
    shim.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("DISPLAY", display)
    hooks = PROJECT / "config/hooks"
    with Desktop(tmp_path) as desktop:
        config = (hooks / "dunstrc").read_text().replace("= ~/.config/dunst", f"= {hooks}")
        (tmp_path / "dunstrc").write_text(config)
        desktop.start_dunst()
        send("-u", "critical", "one")
        until(lambda: playing() == ["blink"])
        send("two")
        until(lambda: playing() == ["blink", "breathe"])
        assert playing("panel") == []
