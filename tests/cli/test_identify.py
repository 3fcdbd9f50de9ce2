"""`ledd identify`, answered on a terminal."""

import asyncio
import pty
import signal

import pytest

from ledd.bus import common
from ledd.bus.private import child_process
from ledd.errors import HardwareError

from ..live import LEDD, TIMEOUT_S, Daemon, Process, busctl, get, ledd, service, until
from .test_cli import terminal
from .test_preview import NO_CHIPS


def test_a_mistyped_answer_is_asked_again_with_the_channel_still_lit(daemon):
    with terminal("identify", "--session", "status") as (read_until, type_in):
        read_until("LED3 is lit")
        for slip in ("v", "rde", "blue green"):
            type_in(f"{slip}\n")
            assert "LED2" not in read_until(f"'{slip}' is not an answer")
        assert get("/light/status", "Currents") == pytest.approx([6, 0, 0])
        type_in(" Blu \nr\ng\n")
        assert "red: LED2\r\n    green: LED1" in read_until("blue: LED3")


@pytest.mark.parametrize(
    ("name", "hangs"),
    [
        ("SIGINT", False),
        ("SIGTERM", False),
        ("SIGHUP", False),
        ("SIGQUIT", False),
        ("SIGTERM", True),
    ],
)
def test_a_signal_at_a_question_gives_the_light_back(daemon, tmp_path, name, hangs):
    ledd("set", "status", "red", "100%")
    number, (ours, theirs) = signal.Signals[name], pty.openpty()
    command = (*LEDD, "identify", "--session", "status")
    with (
        open(ours),
        open(theirs),
        Process(tmp_path / "log", *command, stdin=theirs, cwd=tmp_path) as asking,
    ):
        asking.until_logged("LED3 is lit")
        assert get("/light/status", "Currents") == pytest.approx([6, 0, 0])
        if hangs:
            daemon.process.send_signal(signal.SIGSTOP)
        asking.process.send_signal(number)
        status = asking.process.wait(common.TIMEOUT_S - 1)  # it waits for no reply
        assert status == (130 if name == "SIGINT" else -number)
    daemon.process.send_signal(signal.SIGCONT)
    until(lambda: get("/light/status", "Currents") == pytest.approx([30, 0, 0]))


def test_a_light_that_is_left_to_identify_says_so_and_how_to_end_it(daemon):
    busctl(
        "call",
        "org.ledd1",
        "/org/ledd1/driver/rgb",
        "org.ledd1.Driver",
        "Identify",
        "su",
        "LED1",
        60000,
    )
    advice = "status: its driver is being identified; to end that: ledd identify status --for 1ms"
    assert advice in ledd("set", "status", "red").stderr
    assert advice in ledd("list").stdout
    ledd("identify", "status", "--for", "1ms")
    until(lambda: get("/light/status", "Warning") == "")


def test_a_closed_terminal_gives_the_light_back(daemon):
    ours, theirs = pty.openpty()
    command = ["setsid", "--ctty", "--wait", *LEDD, "identify", "--session", "status"]
    with open(theirs), child_process(command, stdin=theirs, stdout=theirs, stderr=theirs) as asking:
        with open(ours):
            until(lambda: get("/light/status", "Currents") != [0, 0, 0])
        asking.wait(TIMEOUT_S)
    until(lambda: get("/light/status", "Currents") == [0, 0, 0])


@pytest.mark.parametrize("answer", ["n\n", "\n", "\x04"])
def test_a_channel_may_be_none_of_the_colours(daemon, answer):
    with terminal("identify", "--session", "status") as (read_until, type_in):
        for channel, typed in (("LED3", "r\n"), ("LED2", answer), ("LED1", "b\n")):
            read_until(f"{channel} is lit")
            type_in(typed)
        assert "not an answer" not in read_until("No channel of status was green.")


@pytest.mark.parametrize(
    ("light", "answers", "advice"),
    [
        ("wan", {"red": "r", "green": "green"}, "The colours of wan are right."),
        (
            "wan",
            {"red": "g", "green": "amber"},
            "under 'led' of wan, keep the outputs and change the keys:\r\n"
            "    red: becomes green:\r\n    green: becomes amber:\r\n",
        ),
        (
            "lamp",
            {"red": "b", "green": "g", "blue": "r"},
            "keys:\r\n    red: becomes blue:\r\n    blue: becomes red:\r\n",
        ),
        (
            "lamp",
            {"red": "r", "green": "n", "blue": "b"},
            "green of lamp; check the wiring and active_low",
        ),
        ("duo", {"white": "w", "amber": "a"}, "The colours of duo are right."),
        ("duo", {"white": "w", "amber": "w"}, "Several outputs of duo were white"),
        ("ring", {"red": "g", "green": "r", "blue": "b"}, "device tree:\r\n    its red is green"),
    ],
)
def test_lights_without_a_chip_are_told_what_to_swap(bus, tmp_path, light, answers, advice):
    shown = {"red": "#7c0000", "green": "#007c00", "blue": "#00007c"}  # a fifth
    shown |= {"white": "#7c7c7c", "amber": "#7c5b00"}
    with (
        Daemon(tmp_path, NO_CHIPS),
        terminal("identify", "--session", light) as (read_until, type_in),
    ):
        for color, answer in answers.items():
            read_until(f"{light}: the output for {color} is lit")
            full = shown[color].replace("7c", "ff") if light == "lamp" else shown[color]
            assert get(f"/light/{light}", "Shown") == full
            type_in(f"{answer}\n")
        read_until(advice)
        until(lambda: get(f"/light/{light}", "Shown") == "#000000")
        assert get(f"/light/{light}", "Released") == (light in ("wan", "ring"))


async def test_an_offline_light_does_not_keep_the_others_from_their_turn(bus, tmp_path):
    async with service(tmp_path, NO_CHIPS) as (_, models):
        models["act"].failure = HardwareError("it is unplugged")
        # Found out beforehand, since a moment's light can be over before its write is tried.
        assert (await asyncio.to_thread(ledd, "set", "act", "100%")).returncode == 1
        result = await asyncio.to_thread(ledd, "identify", "--for", "1ms")
    assert result.returncode == 1
    assert "it is unplugged" in result.stderr
    assert result.stdout.count("is lit") == 12
    assert "glow: its LED is lit." in result.stdout
