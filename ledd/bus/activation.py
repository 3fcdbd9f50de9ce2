"""Starting the service by a call, without the bus's long wait for one that has failed."""

from ledd.bus import PROPERTIES
from ledd.bus.blocking import BlockingBus
from ledd.bus.common import BusError
from ledd.conditions.model import SYSTEMD, unit_source

_BAD_BOARD_STATUS = 78  # as in ledd.service


def _unit_property(bus: BlockingBus, interface: str, name: str) -> object:
    """None if it cannot be had. No service is started for it."""
    call = SYSTEMD, unit_source("ledd.service").path, PROPERTIES, "Get", "ss"
    try:
        return bus.call(*call, (f"{SYSTEMD}.{interface}", name), auto_start=False)[1]
    except BusError:
        return None


def check_can_start(bus: BlockingBus) -> None:
    """Raises BusError if a call that starts the service is sure to fail."""
    has_failed = _unit_property(bus, "Unit", "ActiveState") == "failed"
    if has_failed and _unit_property(bus, "Service", "ExecMainStatus") == _BAD_BOARD_STATUS:
        raise BusError(
            "BadBoard",
            "ledd has not started, because its board file has a mistake; 'ledd check' and "
            "'journalctl -u ledd' name it. Mend it, then run: sudo systemctl restart ledd",
        )
