"""Keeps `shutting-down` on the lights until the power goes, by the kernel where it can."""

import asyncio
from collections.abc import Container
from contextlib import suppress
from functools import partial
from typing import Any

from ledd.board.model import CONTINUE
from ledd.bus.connection import Bus, BusError
from ledd.conditions.evaluate import Truth, evaluate
from ledd.conditions.model import SYSTEMD, SYSTEMD_PATH, Check, Condition, IfAbsent, OtherState
from ledd.conditions.presets import SHUTTING_DOWN, SYSTEM_STATE
from ledd.conditions.readings import known
from ledd.daemon import systemd
from ledd.daemon.waiting import wait
from ledd.engine.core import Engine
from ledd.engine.entities import Light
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
        for light in filter(_may_continue, self._lights()):
            light.config = light.config._replace(exit=CONTINUE)

    async def _list_jobs(self) -> Any:
        with suppress(BusError, TimeoutError):
            async with asyncio.timeout(_ANSWER_S):
                call = SYSTEMD, SYSTEMD_PATH, SYSTEM_STATE.interface, "ListJobs"
                return (await self._bus.call(*call, auto_start=False)).body[0]
        return ()

    async def _needs_ledd(self) -> bool:
        lights = self._lights()
        for light in lights:
            if _may_continue(light) and light.config.borrowed and not light.config.offload:
                light.config = light.config._replace(offload=True)
                light.driver.wire()
                light.driver.player.update(self._engine.clock.time(), self._engine.dimmer)
        await wait(partial(self._engine.when_shown, lights), _ANSWER_S)
        return any(not state.decision.active for state in self._caused()) or any(
            light.driver.online and (light.driver.player.moving or not _may_continue(light))
            for light in lights
        )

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

    def _lights(self) -> list[Light]:
        tags = {state.tag for state in self._caused()}
        return [light for light in self._engine.lights.values() if tags & {*light.arbiter.requests}]


def _may_continue(light: Light) -> bool:
    config = light.config
    return config.exit is CONTINUE or (config.borrowed and not config.has_own_exit)
