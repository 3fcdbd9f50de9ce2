"""Starting the service by a call, without the bus's long wait for one that has failed."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from ledd.bus import PROPERTIES
from ledd.bus.connection import Bus, BusError
from ledd.bus.wire import Message
from ledd.conditions.model import SYSTEMD, unit_source

_BAD_BOARD_STATUS = 78  # as in ledd.service
_POLL_S = 0.3


async def _has_refused_its_board(bus: Bus) -> bool:
    async def get(interface: str, name: str) -> Any:
        call = PROPERTIES, "Get", "ss", (f"{SYSTEMD}.{interface}", name)
        reply = await bus.call(SYSTEMD, unit_source("ledd.service").path, *call, auto_start=False)
        return reply.body[0].value

    with suppress(BusError):
        if await get("Unit", "ActiveState") != "failed":
            return False
        return bool(await get("Service", "ExecMainStatus") == _BAD_BOARD_STATUS)
    return False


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
