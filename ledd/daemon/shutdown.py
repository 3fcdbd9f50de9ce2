"""Keeps `shutting-down` on the lights until the power goes, by the kernel where it can."""

import asyncio
from collections.abc import Container
from contextlib import suppress
from functools import partial
from typing import Any

from ledd.bus.connection import Bus, BusError
from ledd.conditions.evaluate import Truth, evaluate
from ledd.conditions.model import SYSTEMD, SYSTEMD_PATH, Check, Condition, IfAbsent, OtherState
from ledd.conditions.presets import SHUTTING_DOWN, SYSTEM_STATE
from ledd.conditions.readings import known
from ledd.daemon import systemd
from ledd.daemon.waiting import wait
from ledd.engine import overrides
from ledd.engine.core import Engine
from ledd.engine.entities import Light
from ledd.light.motion import KERNEL
from ledd.states.core import States
from ledd.states.entities import State

LONGEST_STAY_S = 300.0
_POLL_S = 0.25
_ANSWER_S = 5.0


class Shutdown:
    """What ledd does between SIGTERM and its exit, on a board with such a state."""

    def __init__(self, bus: Bus, engine: Engine, states: States) -> None:
        self._bus, self._engine, self._states = bus, engine, states

    async def show(self) -> None:
        """Stays while other units are still stopping, if only ledd can play the state."""
        # The signal may have overtaken systemd's news of the shutdown.
        with suppress(TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                if await self._bus.get_property(*SYSTEM_STATE[:4]) == "stopping":
                    self._states.assume(SYSTEM_STATE, known("stopping", "s"))
        end_s = self._engine.clock.time() + LONGEST_STAY_S
        while await self._needs_ledd() and self._engine.clock.time() < end_s:
            jobs = await self._list_jobs()
            running = sum(job[3] == "running" for job in jobs)  # ledd's own stop is one
            if running < 2 or "shutdown.target" not in [job[1] for job in jobs]:
                break
            systemd.notify("EXTEND_TIMEOUT_USEC=30000000", "STATUS=showing the shutdown")
            await asyncio.sleep(_POLL_S)

    async def _list_jobs(self) -> Any:
        with suppress(BusError, TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                call = SYSTEMD, SYSTEMD_PATH, SYSTEM_STATE.interface, "ListJobs"
                return (await self._bus.call(*call, auto_start=False)).body[0]
        return ()

    async def _needs_ledd(self) -> bool:
        engine, tags = self._engine, {state.tag for state in self._caused()}
        lights = [x for x in engine.lights.values() if tags & x.arbiter.requests.keys()]
        for light in lights:
            overrides.continue_at_exit(engine, light)
        await wait(partial(engine.when_shown, lights), _ANSWER_S)
        is_coming = any(not state.decision.active for state in self._caused())
        return bool(engine.dimmer) and (is_coming or any(self._is_played(x, tags) for x in lights))

    def _is_played(self, light: Light, tags: Container[str]) -> bool:
        """Whether one of those requests shows on it, and would not without ledd."""
        showing = light.arbiter.showing(now_s := self._engine.clock.time())
        if not (showing and showing.tag in tags and light.driver.online):
            return False
        limit = light.arbiter.traits.limit
        left = overrides.left_showing(light, light.config.exit, 1.0, False, limit).emission_at(0.0)
        shown = light.arbiter.segment_at(now_s).emission_at(now_s)
        stays = light.config.exit is not KERNEL and left == shown
        return light.moving or not (light.continues or stays)

    def _caused(self) -> list[State]:
        """The states whose condition holds because of the shutdown."""
        caused: dict[str, State] = {}
        for state in self._states.ordered:
            if state.config.when and self._is_cause(state.config.when, caused):
                caused[state.name] = state
        return [state for state in caused.values() if state.config.looks]

    def _is_cause(self, condition: Condition, caused: Container[str]) -> bool:
        if evaluate(condition, self._states.read).truth is not Truth.YES:
            return False
        if condition == SHUTTING_DOWN:
            return True
        if isinstance(condition, Check):
            return isinstance(condition.source, OtherState) and condition.source.name in caused
        if isinstance(condition, IfAbsent):
            return self._is_cause(condition.part, caused)
        parts = condition.parts if condition.operator != "not" else ()
        return any(self._is_cause(part, caused) for part in parts)
