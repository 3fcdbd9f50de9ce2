"""A status light through a bad day, and the journal's account of it."""

import re

from .installation import CHECKOUT
from .service import BOARD_FILE, until
from .test_states import add_units, board

STATES = """
  link: {when: {file: /sys/class/net/near/operstate, is: up, every: 500ms}, color: blue}
  cloud: {when: {file: /run/myapp/connected, every: 500ms}, color: lime, priority: 110}
  alone: {when: {not: {file: /run/myapp/connected}}, show: []}
  night: {when: {from: 22:00, until: 07:00}, pattern: off, priority: 150}
"""
APP = """[Service]
RuntimeDirectory=myapp
RuntimeDirectoryMode=0700
ExecStart=sh -c 'touch /run/myapp/connected; exec sleep infinity'
"""
CRASHING = """[Unit]
StartLimitIntervalSec=0
[Service]
ExecStart=sh -c 'test -e /run/mended && exec sleep infinity; sleep 1; exit 1'
Restart=always
RestartSec=3
"""


def story(ledd):
    return [line.text for line in ledd.log() if line.text.startswith("state ")]


def test_a_link_a_flag_file_and_a_night(guest, ledd, undo, cable, shows):
    add_units(guest, undo, myapp=APP)
    undo(f"echo > {BOARD_FILE} && timedatectl set-timezone UTC")
    undo("date -s @$(($(cat /run/booted) + $(cut -d. -f1 /proc/uptime)))")
    guest.run("echo $(($(date +%s) - $(cut -d. -f1 /proc/uptime))) > /run/booted")
    guest.run("timedatectl set-timezone Asia/Tokyo && ip link set near up")
    guest.run("TZ=Asia/Tokyo date -s 'tomorrow 12:00'")
    ledd.start(board(STATES))
    until(lambda: ledd.get("state/alone", "Active"))
    assert ledd.complaints() == []
    ledd.clear_log()

    cable("up")
    shows("blue")
    for command, color in (("start", "lime"), ("stop", "blue"), ("start", "lime")):
        guest.run(f"systemctl {command} myapp")
        shows(color)
    guest.run("date -s 21:59:59 && systemctl reload ledd")  # which spares the test a minute
    shows("dark")
    guest.run("timedatectl set-timezone Europe/Berlin")
    shows("lime")
    assert [line for line in story(ledd) if "alone" not in line] == [
        "state link: on (/sys/class/net/near/operstate is up)",
        "state cloud: on (/run/myapp/connected exists)",
        "state cloud: off (/run/myapp/connected does not exist)",
        "state cloud: on (/run/myapp/connected exists)",
        "state night: on (the time is between 22:00 and 07:00)",
        "state night: off (the time is not between 22:00 and 07:00)",
    ]
    guest.run("date -s 23:00 && sleep 5")
    shows("dark")
    assert ledd.complaints() == []


def test_the_examples_crash_loop(guest, ledd, undo, shows):
    example = (CHECKOUT / "config/status-light.yaml").read_text()
    app = re.search(r"  # app-up:.*?\n\n", example, re.S)[0].replace("  # ", "  ")
    add_units(guest, undo, myapp=CRASHING)
    undo("rm -f /run/mended")
    guest.run("systemctl start myapp")
    ledd.start(board(f"\n  ready: {{when: running, color: lime, priority: 10}}\n{app}"))
    until(lambda: ledd.get("light/status", "Active") == "state:app-down")
    guest.run("sleep 6 && touch /run/mended")
    shows("lime")
    assert [line.partition(" (")[0] for line in story(ledd)] == [
        "state ready: on",
        "state app-down: on",
        "state app-up: on",
        "state app-down: off",
    ]
