"""How the commands that wait come to an end."""

import signal

import pytest

from ledd.bus import BUS_NAME
from ledd.bus.connection import Bus

from ..live import LEDD, TIMEOUT_S, Process, eventually, get, until


@pytest.mark.parametrize(("words", "status"), [("on", 130), ("watch", 0), ("notify", 0)])
async def test_ctrl_c_ends_a_call_that_gets_no_reply(bus, tmp_path, words, status):
    calls = []
    async with await Bus.open(True, calls.append) as silent:
        await silent.own(BUS_NAME)
        with Process(tmp_path / "log", *LEDD, words, "--session") as command:
            await eventually(lambda: calls)
            command.process.send_signal(signal.SIGINT)
            assert command.process.wait(20) == status  # before the call's own limit
            assert "Traceback" not in command.log


@pytest.mark.parametrize(
    ("ends", "status", "said"),
    [("command", 130, ""), ("daemon", 1, "ledd is not running"), ("bus", 1, "lost the connection")],
)
def test_what_ends_a_wait(bus, daemon, tmp_path, ends, status, said):
    words = ("play", "--session", "keys", "solid", "--wait")
    with Process(tmp_path / "log", *LEDD, *words) as command:
        until(lambda: get("/light/keys", "Active"))
        victim = {"command": command, "daemon": daemon, "bus": bus}[ends].process
        victim.send_signal(signal.SIGINT if ends == "command" else signal.SIGKILL)
        assert command.process.wait(TIMEOUT_S) == status
        # A daemon that dies in the middle of a call gets the bus's own words.
        assert said in command.log or (ends == "daemon" and "without replying" in command.log)
        assert "Traceback" not in command.log


def test_watch_fails_when_the_bus_goes(bus, daemon, tmp_path):
    with Process(tmp_path / "log", *LEDD, "watch", "--session") as watch:
        watch.until_logged("panel")
        bus.process.kill()
        assert watch.process.wait(TIMEOUT_S) == 1
        assert "lost the connection to the bus" in watch.log
