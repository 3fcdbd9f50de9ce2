"""Starting the service by a call, without the bus's long wait for one that has failed."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial

from ledd.bus.connection import Bus, BusError
from ledd.bus.wire import Message
from ledd.conditions.model import SYSTEMD, unit_source

_BAD_BOARD_STATUS = 78  # as in ledd.service
_POLL_S = 0.3


async def _has_refused_its_board(bus: Bus) -> bool:
    get = partial(bus.get_property, SYSTEMD, unit_source("ledd.service").path)
    has_failed = await get(f"{SYSTEMD}.Unit", "ActiveState") == "failed"
    return bool(
        has_failed and await get(f"{SYSTEMD}.Service", "ExecMainStatus") == _BAD_BOARD_STATUS
    )


async def activate(bus: Bus, call: Callable[[], Coroutine[None, None, Message]]) -> Message:
    """`call` starts the service. Raises BusError as soon as that is sure to fail."""
    calling = None
    try:
        while not await _has_refused_its_board(bus):
            calling = calling or asyncio.create_task(call())
            if (await asyncio.wait([calling], timeout=_POLL_S))[0]:
                return calling.result()
    finally:
        if calling:
            calling.cancel()
    raise BusError(
        "BadBoard",
        "ledd has not started, because its board file has a mistake; 'ledd check' and "
        "'journalctl -u ledd' name it. Mend it, then run: sudo systemctl restart ledd",
    )
