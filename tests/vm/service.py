"""The installed service in a guest, driven with systemctl and busctl."""

import json
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from .guest import SHARE_IN_GUEST, Guest, Result
from .installation import PYTHON

BOARD_FILE = "/etc/ledd/ledd.yaml"
STATE_FILE = "/var/lib/ledd/state.json"
ERROR, WARNING, INFO = 3, 4, 6

_DROP_INS = "/run/systemd/system/ledd.service.d"
_TIMEOUT_S = 60


class LogLine(NamedTuple):
    priority: int
    text: str


def until(read: Callable[[], Any], holds: Callable[[Any], Any] = bool) -> Any:
    """Read until the value holds, and return it."""
    deadline_s = time.monotonic() + _TIMEOUT_S
    while not holds(value := read()):
        assert time.monotonic() < deadline_s, f"still {value!r} after {_TIMEOUT_S} s"
        time.sleep(0.1)
    return value


def object_path(target: str) -> str:
    """A target is such as "light/status", or empty for the manager."""
    return f"/org/ledd1/{target}".rstrip("/")


class Service:
    """No call here starts ledd by activation, which would hide a restart that failed."""

    def __init__(self, guest: Guest) -> None:
        self.guest = guest
        self.clear_log()

    def start(self, board: str) -> None:
        self.guest.run(f"cat > {BOARD_FILE} && systemctl start ledd", stdin=board)

    def reload(self, board: str, check: bool = True) -> Result:
        return self.guest.run(
            f"cat > {BOARD_FILE} && systemctl reload ledd", stdin=board, check=check
        )

    def stop(self) -> None:
        self.guest.run("systemctl stop ledd")

    def override(self, *settings: str) -> None:
        self.guest.write(f"{_DROP_INS}/test.conf", "\n".join(["[Service]", *settings, ""]))
        self.guest.run("systemctl daemon-reload")

    def discard(self) -> None:
        """Stop, and forget whatever a test has left."""
        self.guest.run(
            "systemctl stop ledd && systemctl reset-failed && "
            "rm -rf /var/lib/ledd/* /run/ledd/* /run/ledd-files/*.json && "
            f"if [ -d {_DROP_INS} ]; then rm -r {_DROP_INS} && systemctl daemon-reload; fi"
        )

    def unit(self, name: str) -> str:
        return self.guest.run(f"systemctl show --value -p {name} ledd").stdout.strip()

    def wait_for_restart(self) -> None:
        self.guest.wait_for(
            "[[ $(systemctl show --value -p NRestarts ledd) != 0 ]] && systemctl is-active ledd",
            timeout_s=_TIMEOUT_S,
        )

    def call(self, target: str, words: str, user: str | None = None, check: bool = True) -> Result:
        """`words` are busctl's, from the interface on."""
        return self.guest.run(
            f"busctl call --auto-start=no --json=short org.ledd1 {object_path(target)} {words}",
            user,
            check,
        )

    def control(self, light: str, words: str, **options: Any) -> Result:
        return self.call(f"light/{light}", f"org.ledd1.Control {words}", **options)

    def set(self, light: str, color: str, brightness: float, **options: Any) -> Result:
        return self.control(light, f"Set sd '{color}' {brightness}", **options)

    def get(self, target: str, name: str, user: str | None = None) -> Any:
        interface = f"org.ledd1.{target.partition('/')[0].title() or 'Manager'}"
        reply = self.call(
            target, f"org.freedesktop.DBus.Properties Get ss {interface} {name}", user
        )
        return json.loads(reply.stdout)["data"][0]["data"]

    def pipeline(self, calls: list[tuple], user: str | None = None) -> list[list]:
        """See pipeline.py."""
        command = f"{PYTHON} {SHARE_IN_GUEST}/pipeline.py"
        return json.loads(self.guest.run(command, user, stdin=json.dumps(calls)).stdout)

    def wait_online(self, driver: str) -> None:
        until(lambda: self.get(f"driver/{driver}", "Online"))

    def wait_offline(self, driver: str, cause: str) -> str:
        """Until the driver is offline with `cause` in its message, which is returned."""
        error = until(lambda: self.get(f"driver/{driver}", "LastError"), lambda text: cause in text)
        assert not self.get(f"driver/{driver}", "Online")
        return error

    def clear_log(self) -> None:
        newest = self.guest.run("journalctl --sync && journalctl -n 1 -o json").stdout
        self._cursor = json.loads(newest)["__CURSOR"]

    def log(self, identifier: str = "ledd") -> list[LogLine]:
        # Filtering here: with a filter of its own, journalctl can skip the line after the cursor.
        lines = self.guest.run(
            "journalctl --sync && journalctl -o json --all --after-cursor "
            f"'{self._cursor}' --output-fields=PRIORITY,MESSAGE,SYSLOG_IDENTIFIER"
        ).stdout.splitlines()
        return [
            LogLine(int(entry["PRIORITY"]), entry["MESSAGE"])
            for entry in map(json.loads, lines)
            if entry.get("SYSLOG_IDENTIFIER") == identifier
        ]

    def complaints(self) -> list[str]:
        return [line.text for line in self.log() if line.priority <= WARNING]
