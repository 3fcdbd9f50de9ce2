"""Tries a caller's trigger before it becomes a request, so that a refusal leaves no trace."""

from collections.abc import Callable, Sequence

from ledd.engine.core import Engine
from ledd.engine.entities import Driver, Light, when_all_shown
from ledd.engine.player import Pick
from ledd.errors import InvalidError, LeddError
from ledd.light.arbiter import Look
from ledd.light.triggers import Trigger
from ledd.outputs.direct import Triggered

LONGEST_S = 3.0  # an LED that is stuck must not hold its caller's later calls up


class Trial:
    """Calls `play` with the lights, unless the kernel refuses."""

    def __init__(
        self,
        engine: Engine,
        lights: Sequence[Light],
        tag: str,
        look: Look,
        start_s: float,
        play: Callable[[Sequence[Light]], None],
        done: Callable[[LeddError | None], None],
    ) -> None:
        assert look.pattern.trigger
        self._engine, self._lights, self._tag, self._look = engine, lights, tag, look
        self._trigger: Trigger = look.pattern.trigger
        self._start_s, self._play, self._done = start_s, play, done
        self._drivers = [light.driver for light in lights]
        self._picks: dict[Driver, Pick] = {}
        self._is_decided = self._is_answered = False
        self._timer = engine.clock.call_at(engine.clock.time() + LONGEST_S, self._give_up)

    def begin(self) -> None:
        if any(driver.on_trial for driver in self._drivers):
            self._engine.clock.call_at(self._engine.clock.time() + 0.01, self.begin)
        elif not self._is_decided:
            for light in self._lights:
                light.driver.on_trial = self._trigger
                light.driver.follow_triggers()
                if self._would_show(light):
                    light.driver.player.hold(
                        self._picks.setdefault(light.driver, self._pick(light)), LONGEST_S
                    )
            when_all_shown(self._drivers, self, self._decide_soon)

    def _decide_soon(self, _: object) -> None:
        """Never from inside the call, whose later ones are yet to be held back."""
        self._engine.clock.call_at(self._engine.clock.time(), self._decide)

    def _would_show(self, light: Light) -> bool:
        """Under a higher request, only the trigger's name can be looked up."""
        others = (r.look.priority for r in light.arbiter.playable() if r.tag != self._tag)
        return bool(self._dimmer(light)) and self._look.priority >= max(others, default=0)

    def _dimmer(self, light: Light) -> float:
        return self._engine.dimmer * light.arbiter.dimmer_over(self._look).factor

    def _pick(self, light: Light) -> Pick:
        timeline = self._look.lay_out(light.arbiter.inherited_color, light.arbiter.traits)
        emissions = (timeline.at_rest().target.emission(self._dimmer(light)),)
        return lambda out: (out, Triggered(out.settle(emissions), self._trigger, self._start_s))

    def _decide(self) -> None:
        if self._is_decided:
            return
        self._is_decided, engine, failure = True, self._engine, None
        lights = [light for light in self._lights if engine.lights.get(light.name) is light]
        try:
            for light in lights:
                if refusal := light.arbiter.refused.get(self._trigger):
                    raise InvalidError(f"{light.name}: {refusal}")
            self._play(lights)
        except LeddError as error:
            failure = error
        for driver in (driver for driver in self._drivers if driver.on_trial is self._trigger):
            driver.on_trial = None
            driver.player.end_hold(self._picks.get(driver))
        when_all_shown(self._drivers, self, lambda offline: self._answer(failure or offline))

    def _give_up(self) -> None:
        self._decide()
        self._answer(None)

    def _answer(self, error: LeddError | None) -> None:
        if not self._is_answered:
            self._is_answered = True
            self._timer.cancel()
            self._done(error)
