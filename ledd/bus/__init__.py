"""The transport, the client, and the names that ledd has on the bus."""

BUS_NAME = "org.ledd1"
DEFAULT_BOARD = "/etc/ledd/ledd.yaml"
ROOT = "/org/ledd1"
INDICATORS = f"{ROOT}/indicators"
CONTROL, DRIVER, GROUP, LIGHT, MANAGER, STATE = (
    f"{BUS_NAME}.{name}" for name in ("Control", "Driver", "Group", "Light", "Manager", "State")
)
PROPERTIES = "org.freedesktop.DBus.Properties"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
STANDARD_ERROR = "org.freedesktop.DBus.Error."
OFFLINE_ERROR = "org.ledd1.Error.Offline"
CONFIG_ERROR = "org.ledd1.Error.Config"
STATE_TAG = "state:"  # before a state's name, in the tag of its requests
MAX_IDENTIFY_MS = 600_000

OPTION_TYPES = {  # of Play
    "color": "s",
    "brightness": "d",
    "priority": "u",
    "period_ms": "u",
    "repeat": "u",
    "timeout_ms": "u",
    "bound": "b",
    "restart": "b",
    "value": "d",
}


def object_path(kind: str, name: str) -> str:
    return f"{ROOT}/{kind}/{name.replace('-', '_')}"
