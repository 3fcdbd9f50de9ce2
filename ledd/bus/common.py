"""What the asyncio connection and the blocking one share. It imports neither's library."""

import os
from collections.abc import Iterable, Sequence

from ledd.bus import STANDARD_ERROR
from ledd.errors import LeddError
from ledd.text import printable

DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
TIMEOUT_S = 25.0
# The system bus drops a connection that sends more than 32 MiB at once. It adds the sender's name.
MAX_MESSAGE_BYTES = (32 << 20) - 1024
TOO_LARGE = "is larger than the 32 MiB that the bus carries"
LOST = ("Disconnected", "lost the connection to the bus")


class BusError(LeddError):
    """A D-Bus error reply, or a bus that cannot be reached."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name.removeprefix(STANDARD_ERROR)

    @property
    def is_absent(self) -> bool:
        """Whether nobody is there to answer."""
        return self.name in ("ServiceUnknown", "NameHasNoOwner", "NoServer")


def refusal(name: str, body: Sequence[object]) -> BusError:
    return BusError(name, str(body[0]) if body else name)


def no_reply(destination: str) -> BusError:
    return BusError("NoReply", f"{destination} gave no reply in {TIMEOUT_S:g} s")


def unreachable(session: bool, failures: Iterable[tuple[str, Exception]]) -> BusError:
    causes = "; nor at ".join(
        f"{address}: {getattr(error, 'strerror', None) or str(error) or 'it does not answer'}"
        for address, error in failures
    )
    kind = "session" if session else "system"
    return BusError("NoServer", printable(f"cannot reach the {kind} bus at {causes}"))


def bus_addresses(session: bool) -> list[str]:
    """The entries that `;` separates, to be tried in turn."""
    if session:
        runtime_dir = os.environ.get("XDG_RUNTIME_DIR") or f"/run/user/{os.getuid()}"
        variable, path = "DBUS_SESSION_BUS_ADDRESS", f"{runtime_dir}/bus"
    else:
        variable, path = "DBUS_SYSTEM_BUS_ADDRESS", "/run/dbus/system_bus_socket"
    listed = os.environ.get(variable) or f"unix:path={path}"
    return [address for address in listed.split(";") if address] or [listed]


def match_rule(**keys: str) -> str:
    return ",".join(f"{key}='{value}'" for key, value in keys.items())


def name_rule(name: str) -> str:
    return match_rule(type="signal", sender=DBUS[0], member="NameOwnerChanged", arg0=name)
