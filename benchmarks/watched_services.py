"""Stand-ins for systemd, NetworkManager and UPower, on one stock dbus-next connection."""

from dbus_next import Message, MessageType, Variant
from dbus_next.aio import MessageBus

SYSTEMD, UNITS = "org.freedesktop.systemd1", "/org/freedesktop/systemd1/unit"
NETWORK, POWER = "org.freedesktop.NetworkManager", "org.freedesktop.UPower"
PROPERTIES = "org.freedesktop.DBus.Properties"
_VALUES = {
    "PrimaryConnection": Variant("o", "/"),
    "SystemState": Variant("s", "running"),
    "ActiveState": Variant("s", "active"),
    "LoadState": Variant("s", "loaded"),
    "State": Variant("u", 70),
    "IsPresent": Variant("b", True),
    "WarningLevel": Variant("u", 1),
}
_MOMENTS = ("StateChange", "InactiveExit", "ActiveEnter", "ActiveExit", "InactiveEnter")
# What systemd 252 sends along with every change of a unit's ActiveState.
_UNIT = {
    "FreezerState": Variant("s", "running"),
    "SubState": Variant("s", "running"),
    **{
        f"{moment}Timestamp{clock}": Variant("t", 1 << 50)
        for moment in (*_MOMENTS, "Condition", "Assert")
        for clock in ("", "Monotonic")
    },
    "Job": Variant("(uo)", [0, "/"]),
    "ConditionResult": Variant("b", True),
    "AssertResult": Variant("b", True),
    "InvocationID": Variant("ay", bytes(16)),
}


def _answer(call: Message) -> Message | None:
    if call.message_type is not MessageType.METHOD_CALL:
        return None
    if call.member == "Get":
        return Message.new_method_return(call, "v", [_VALUES[call.body[1]]])
    if call.member == "LoadUnit":
        return Message.new_method_return(call, "o", [f"{UNITS}/{call.body[0].replace('.', '_2e')}"])
    return Message.new_method_return(call)


async def start_services() -> MessageBus:
    bus = await MessageBus().connect()
    bus.add_message_handler(_answer)
    for name in (SYSTEMD, NETWORK, POWER):
        await bus.request_name(name)
    return bus


def changed(path: str, interface: str, values: dict[str, Variant], stale=()) -> Message:
    body = [interface, values, list(stale)]
    return Message.new_signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)


def unit_changed(name: str, state: str) -> Message:
    values = {"ActiveState": Variant("s", state), **_UNIT}
    return changed(
        f"{UNITS}/{name}_2eservice", f"{SYSTEMD}.Unit", values, ("Conditions", "Asserts")
    )
