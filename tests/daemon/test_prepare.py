"""The sandboxed daemon's board file and `ledd prepare`, with a folder in place of the machine."""

import json
import logging
import os
import shutil
import socket
import struct
import threading
import time
from pathlib import Path

import pytest

from ledd.daemon import sandbox
from ledd.errors import ConfigError
from ledd.install import installer
from ledd.install.needs import DropIns
from ledd.install.prepare import prepare
from ledd.install.system import System
from ledd.light.triggers import explain_missing
from ledd.privsep import FILE_LIST, FOLDER, client

from ..cli.test_install import BOARD, Image

pytestmark = pytest.mark.live

PLAIN = "lights: {a: {led: A}}\n"
NEEDY = PLAIN + "patterns: {p: {trigger: timer}}\nstates: {s: {when: {file: %s}}}\n"


class Machine(Image):
    """It answers on a socket as systemd would, and has a modprobe that only takes notes."""

    def __init__(self, root):
        super().__init__(root)
        self.system, self.requests, self.gate = System(str(root), print, print), 0, None
        self.system.outside(FOLDER).mkdir(parents=True)
        self.add("bin/modprobe", f'#!/bin/sh\necho "$2" >> {root}/loaded\n').chmod(0o755)
        self.add(BOARD, PLAIN)

    def granted(self):
        files = self.system.read(FILE_LIST[1:])
        return self.system.read("loaded").split(), json.loads(files or "[]")

    def serve(self, listener):
        while True:
            try:
                connection, _ = listener.accept()
            except OSError:
                return
            self.requests += 1
            assert not self.gate or self.gate.wait(30)
            found = prepare(self.system)._replace(path=str(self.root / "shown/ledd.yaml"))
            with connection:
                connection.sendall(json.dumps(found).encode() + b"\n")

    def start(self):
        """Like a mount, the daemon's view stays with the file that was there at the start."""
        (shown := self.root / "shown/ledd.yaml").parent.mkdir()
        os.link(self.system.resolve(BOARD), shown)
        (board_file := sandbox.BoardFile(str(shown), False)).load()
        return board_file


@pytest.fixture
def machine(tmp_path, monkeypatch):
    umask = os.umask(0o022)
    machine = Machine(tmp_path / "m")
    monkeypatch.setenv("PATH", str(machine.root / "bin"))
    monkeypatch.setenv("TZ", "UTC0")
    monkeypatch.setattr(client, "_HAS_OWN_ZONE", False)
    monkeypatch.setattr(client, "PREPARE_SOCKET", address := str(tmp_path / "s"))
    monkeypatch.setattr(sandbox, "FILE_LIST", machine.system.outside(FILE_LIST))
    for module in (sandbox, client):
        monkeypatch.setattr(module, "is_sandboxed", lambda: True)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        threading.Thread(target=machine.serve, args=(listener,), daemon=True).start()
        yield machine
        listener.shutdown(socket.SHUT_RDWR)
    os.umask(umask)
    monkeypatch.undo()
    time.tzset()


def join_late_requests():
    for thread in threading.enumerate():
        if "_prepare_late" in thread.name:
            thread.join()


def test_a_reload_grants_and_a_refused_one_changes_nothing(machine):
    board_file = machine.start()
    join_late_requests()
    assert machine.requests == 0
    machine.add(BOARD, NEEDY % "/run/app/up")
    assert list(board_file.load().states) == ["s"]
    assert machine.granted() == (granted := (["ledtrig-timer"], ["/run/app/up"]))
    machine.add(BOARD, NEEDY.replace("timer", "netdev") % "/run/other" + "lihgts: {}")
    with pytest.raises(ConfigError, match="lihgts"):
        board_file.load()
    assert machine.granted() == granted
    machine.add(BOARD, PLAIN)
    board_file.load()
    assert machine.granted()[1] == []


def test_a_start_does_not_wait_and_a_module_on_its_way_is_no_news(machine, caplog):
    machine.add(BOARD, NEEDY % "/run/app/up")
    machine.gate, log = threading.Event(), logging.getLogger("ledd.engine")
    machine.start()
    while not machine.requests:
        time.sleep(0.005)
    log.warning(explain_missing("timer", []))
    assert (machine.granted(), caplog.messages) == (([], []), [])
    machine.gate.set()
    join_late_requests()
    log.warning(explain_missing("timer", []))
    assert (machine.granted(), len(caplog.messages)) == ((["ledtrig-timer"], ["/run/app/up"]), 1)


def test_a_start_withdraws_the_files_of_the_board_before(machine):
    machine.add(FILE_LIST[1:], '["/run/app/up"]')
    machine.start()
    join_late_requests()
    assert machine.granted() == ([], [])


def test_a_module_that_the_kernel_lacks_is_named(machine, caplog):
    board_file = machine.start()
    machine.add("bin/modprobe", "#!/bin/sh\nexit 1\n")
    machine.add(BOARD, NEEDY % "/run/app/up")
    board_file.load()
    machine.add("sys/class/leds/A/trigger", "none [timer] mmc0\n")  # as if built in
    board_file.load()
    assert ["cannot load ledtrig-timer" in line for line in caplog.messages] == [True]


def test_a_folder_that_has_been_replaced_gives_the_new_file_or_an_error(machine):
    board_file = machine.start()
    (machine.root / "etc/ledd").rename(machine.root / "etc/ledd.old")
    with pytest.raises(ConfigError, match="replaced or removed"):
        board_file.load()
    new = machine.add(BOARD, "lights: {b: {led: B}}")
    assert list(board_file.load().lights) == ["b"]
    new.chmod(0o666)
    with pytest.raises(ConfigError, match="systemctl restart ledd"):
        board_file.load()
    (machine.root / "shown/ledd.yaml").unlink()  # as after `rm -r` of the old folder
    with pytest.raises(ConfigError, match="systemctl restart ledd"):
        board_file.load()


def test_without_an_answer_a_reload_reads_what_it_sees_and_says_so(machine, caplog):
    board_file = machine.start()
    os.unlink(client.PREPARE_SOCKET)
    machine.add(BOARD, "lights: {b: {led: B}}")
    assert list(board_file.load().lights) == ["b"]
    assert ["gives no answer" in line for line in caplog.messages] == [True]


def test_a_refused_reload_copies_no_zone(machine):
    machine.add("etc/localtime", "TZif")
    machine.add(BOARD, "lihgts: {}")
    assert (prepare(machine.system).zone, os.listdir(machine.system.outside(FOLDER))) == ("", [])


def test_each_reload_follows_the_zone(machine):
    if not (zones := Path("/usr/share/zoneinfo/Etc")).is_dir():
        pytest.skip("needs tzdata")
    board_file, hours = machine.start(), []
    for zone in ("GMT-9", "GMT+3", "GMT-9", None):
        (localtime := machine.root / "etc/localtime").unlink(missing_ok=True)
        if zone:
            shutil.copy(zones / zone, localtime)
        board_file.load()
        time.tzset()
        hours.append(time.localtime(0).tm_hour)
    assert hours == [9, 21, 9, 0]


@pytest.mark.parametrize(
    ("folder", "mode", "setting"),
    [
        ("var/lib/ledd", 0o755, ""),
        ("run/ledd", 0o755, ""),
        ("data/state", 0o755, "ReadWritePaths=-/data/state"),
        ("data/state", 0o755, "BindPaths=/opt/state"),
        ("data/shared", 0o1777, ""),
    ],
)
@pytest.mark.parametrize("is_link", [False, True])
def test_a_board_that_others_can_change_gets_nothing(machine, folder, mode, setting, is_link):
    machine.add("opt/state", link="/data/state")
    machine.add("etc/roots.yaml", text := NEEDY % "/etc/shadow")
    planted = machine.add(f"{folder}/leds.yaml", text, link=is_link and "/etc/roots.yaml")
    planted.parent.chmod(mode)
    machine.override(setting, f"ExecStart=ledd run --config /{folder}/leds.yaml")
    found = prepare(machine.system)
    assert (found.text, machine.granted()) == (None, ([], []))
    assert f"not only root can change /{folder}," in found.problem


@pytest.mark.parametrize(
    ("path", "target"),
    [
        ("/var/run/app/flag", "/run/app/flag"),
        ("/var/run/app/planted", "/run/app/planted"),
        ("/run/app/folder/shadow", None),
        ("/var/lib/ledd/planted", None),
        ("/etc/roots-link", "/etc/shadow"),
    ],
)
def test_only_roots_links_are_followed(machine, path, target):
    machine.add("var/run", link="../run")
    for name in ("run/app/planted", "var/lib/ledd/planted", "etc/roots-link"):
        machine.add(name, link="/etc/shadow")
    machine.add("run/app/folder", link="/etc").parent.chmod(0o777)
    assert DropIns(machine.system).target_of(path) == (target or path)


def test_an_acl_that_lets_another_user_write_counts(machine):
    entries = [(1, 6, -1), (2, 6, 1000), (4, 4, -1), (16, 6, -1), (32, 4, -1)]  # u:1000:rw
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    (board := machine.root / BOARD).chmod(0o664)
    assert prepare(machine.system).text == PLAIN
    try:
        os.setxattr(board, "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("needs a file system with ACLs")
    assert f"not only root can change /{BOARD}," in prepare(machine.system).problem


def test_removal_follows_no_link_that_the_daemon_has_left(machine):
    victim = machine.add("etc/app/settings.json", "not a record")
    machine.add("run/ledd/borrowed", link=victim.parent)
    machine.add("run/ledd/triggers/A.json", link=victim)
    installer.give_leds_back(machine.system)
    assert (victim.read_text(), os.listdir(machine.root / "run")) == ("not a record", [])
