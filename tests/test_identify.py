"""`ledd identify`, answered on a terminal."""

import pytest

from .live import get
from .test_cli import terminal


def test_a_mistyped_answer_is_asked_again_with_the_channel_still_lit(daemon):
    with terminal("identify", "--session", "status") as (read_until, type_in):
        read_until("LED3 is lit")
        for slip in ("v", "rde", "blue green"):
            type_in(f"{slip}\n")
            assert "LED2" not in read_until(f"'{slip}' is not an answer")
        assert get("/light/status", "Currents") == pytest.approx([6, 0, 0])
        type_in(" Blu \nr\ng\n")
        assert "red: LED2\r\n    green: LED1" in read_until("blue: LED3")


@pytest.mark.parametrize("answer", ["n\n", "\n", "\x04"])
def test_a_channel_may_be_none_of_the_colours(daemon, answer):
    with terminal("identify", "--session", "status") as (read_until, type_in):
        for channel, typed in (("LED3", "r\n"), ("LED2", answer), ("LED1", "b\n")):
            read_until(f"{channel} is lit")
            type_in(typed)
        assert "not an answer" not in read_until("No channel of status was green.")
