"""What ledd says when logind gives it no delay lock."""

import asyncio

import pytest

from ledd.bus import STANDARD_ERROR
from ledd.bus.connection import Bus
from ledd.daemon import sleep

from ..fake_services import Fake
from ..live import eventually

pytestmark = [pytest.mark.live, pytest.mark.usefixtures("bus")]


@pytest.mark.parametrize(
    ("error", "blames_polkit"),
    [("AccessDenied", [True]), ("NoReply", [False]), ("LimitsExceeded", [False]), (None, [])],
)
async def test_only_a_refusal_points_to_polkit(caplog, error, blames_polkit):
    sleep._warn_once.cache_clear()
    async with Fake(*sleep._LOGIND) as logind, await Bus.open(True) as bus:
        logind.hangs = True
        asking = asyncio.create_task(sleep._take_lock(bus))
        await eventually(lambda: logind.calls)
        if error:
            logind.bus.refuse(logind.calls[0], STANDARD_ERROR + error, "the cause")
        else:
            bus.close()
        assert await asking is None
    assert ["polkit" in line for line in caplog.messages if "the cause" in line] == blames_polkit
    assert len(caplog.messages) == len(blames_polkit)
