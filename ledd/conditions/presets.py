"""The words that `when` takes, as conditions on the properties of well-known services."""

from ledd.conditions.model import (
    SYSTEMD,
    SYSTEMD_PATH,
    Branch,
    Check,
    Condition,
    Property,
    Source,
    all_of,
)

LOGIND = "org.freedesktop.login1"
NETWORK_MANAGER = "org.freedesktop.NetworkManager"
NETWORKD = "org.freedesktop.network1"
UPOWER = "org.freedesktop.UPower"
RAUC = "de.pengutronix.rauc"

SYSTEM_STATE = Property(SYSTEMD, SYSTEMD_PATH, f"{SYSTEMD}.Manager", "SystemState")
SHUTDOWN = Property(LOGIND, "/org/freedesktop/login1", f"{LOGIND}.Manager", "PreparingForShutdown")
UPDATE_ERROR = Property(RAUC, "/", f"{RAUC}.Installer", "LastError")
OPERATION = UPDATE_ERROR._replace(name="Operation")
UPDATE_CUT_SHORT = OPERATION._replace(name="left the bus")  # which ledd works out itself
_NM_STATE = Property(NETWORK_MANAGER, "/org/freedesktop/NetworkManager", NETWORK_MANAGER, "State")
_LINKS = Property(NETWORKD, "/org/freedesktop/network1", f"{NETWORKD}.Manager", "OperationalState")
_CHARGE = Property(
    UPOWER, "/org/freedesktop/UPower/devices/DisplayDevice", f"{UPOWER}.Device", "State"
)
_WARNING = _CHARGE._replace(name="WarningLevel")


def _is(source: Property, *values: str) -> Check:
    return Check(source, values, may_be_text=False)


def _battery(source: Property, *values: str) -> Condition:
    return all_of(_is(source._replace(name="IsPresent"), "true"), _is(source, *values))


_NO_PRIMARY = Check(_NM_STATE._replace(name="PrimaryConnection"), ("/",), optional=True)
_HAS_DEFAULT_ROUTE = Branch(
    "any",
    # While a second link comes up, the state is 40 even though the first has the default route.
    (_is(_NM_STATE, "60", "70"), all_of(_is(_NM_STATE, "40"), Branch("not", (_NO_PRIMARY,)))),
)
_IS_ROUTABLE = all_of(
    Check(_LINKS, ("routable",)),
    # That counts a container's bridge too. This does not, but only systemd 249 added it.
    Check(_LINKS._replace(name="OnlineState"), not_among=("offline",), optional=True),
)
_ONLINE = Branch("any", (_HAS_DEFAULT_ROUTE, _IS_ROUTABLE))

_UPDATE_ENDED_BADLY = all_of(
    Check(UPDATE_ERROR, not_among=("",)), Check(OPERATION, not_among=("installing",))
)
SHUTTING_DOWN = Branch("any", (Check(SYSTEM_STATE, ("stopping",)), _is(SHUTDOWN, "true")))

PRESETS: dict[str, Condition] = {
    "always": all_of(),
    "booting": Check(SYSTEM_STATE, ("initializing", "starting")),
    "running": Check(SYSTEM_STATE, ("running", "degraded")),
    "degraded": Check(SYSTEM_STATE, ("degraded",)),
    "unit-failed": Check(SYSTEM_STATE._replace(name="NFailedUnits"), not_among=("0",)),
    "shutting-down": SHUTTING_DOWN,
    "online": _ONLINE,
    "offline": Branch("not", (_ONLINE,)),
    "charging": _battery(_CHARGE, "1"),
    "battery-low": _battery(_WARNING, "3", "4", "5"),
    "battery-critical": _battery(_WARNING, "4", "5"),
    "updating": Check(OPERATION, ("installing",)),
    "update-failed": Branch("any", (Check(UPDATE_CUT_SHORT, ("true",)), _UPDATE_ENDED_BADLY)),
}
EXCLUSIVE = (
    ("booting", "running"),
    ("booting", "degraded"),
    ("online", "offline"),
    ("updating", "update-failed"),
)

IMPLIES = {"degraded": ("running", "unit-failed"), "battery-critical": ("battery-low",)}

# For a state's reason.
SERVICE_NAMES = {
    SYSTEMD: "systemd",
    LOGIND: "logind",
    NETWORK_MANAGER: "NetworkManager",
    NETWORKD: "systemd-networkd",
    UPOWER: "UPower",
    RAUC: "RAUC",
}
MEANINGS: dict[Source, dict[object, str]] = {
    _NM_STATE: {
        10: "asleep",
        20: "disconnected",
        30: "disconnecting",
        40: "connecting",
        50: "no default route",
        60: "limited",
        70: "connected",
    },
    _CHARGE: {1: "charging", 2: "discharging", 3: "empty", 4: "full", 5: "waiting to charge"},
    _WARNING: {1: "none", 2: "on a UPS", 3: "low", 4: "critical", 5: "about to shut down"},
}
