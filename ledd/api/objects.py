"""What each D-Bus member does. Members of the XML in dbus/ appear here in snake case."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import ClassVar, NamedTuple

from ledd import __version__
from ledd.api.options import checked_delta, optional_color, read_play
from ledd.api.owners import Owners
from ledd.board.model import INDICATOR
from ledd.bus import DRIVER, GROUP, INDICATORS, LIGHT, MANAGER, MAX_IDENTIFY_MS, ROOT, object_path
from ledd.bus.wire import Variant
from ledd.engine import controls, overrides
from ledd.engine.core import Engine
from ledd.engine.entities import Driver, Light
from ledd.errors import InvalidError, LeddError
from ledd.hardware.port import Chore
from ledd.light.arbiter import Dimmer, Request, Timing
from ledd.light.color import from_linear
from ledd.light.curves import parse_curve
from ledd.light.motion import checked_fraction

Reply = Callable[[LeddError | None], None]


class Call(NamedTuple):
    """A method call that awaits its reply."""

    sender: str
    reply: Reply


class Context(NamedTuple):
    """What every object needs of the daemon."""

    engine: Engine
    owners: Owners
    reload: Callable[[Reply], None]


class Control:
    """org.ledd1.Control, which acts on all the lights of a target."""

    INTERFACE: ClassVar[str]  # besides Control
    _is_group = False  # then its lights are the positions of one shape

    def __init__(self, context: Context, targets: Sequence[Light]) -> None:
        self._context, self._engine, self._targets = context, context.engine, targets

    def set(self, call: Call, color: str, brightness: float) -> None:
        self.fade(call, color, brightness, 0, "")

    def fade(self, call: Call, color: str, brightness: float, duration_ms: int, curve: str) -> None:
        shade = optional_color(color), checked_fraction(brightness)
        self._engine.set_base(self._targets, *shade, duration_ms / 1000, parse_curve(curve))
        self._engine.when_shown(self._targets, call.reply)

    def off(self, call: Call) -> None:
        self.fade_off(call, 0)

    def fade_off(self, call: Call, duration_ms: int) -> None:
        self._engine.off(self._targets, duration_ms / 1000)
        self._engine.when_shown(self._targets, call.reply)

    def step(self, call: Call, delta: float, duration_ms: int) -> None:
        self.adjust(call, "", delta, duration_ms, "")

    def recolor(self, call: Call, color: str, duration_ms: int) -> None:
        controls.adjust(self._engine, self._targets, optional_color(color), 0, duration_ms / 1000)
        self._engine.when_shown(self._targets, call.reply)

    def adjust(self, call: Call, color: str, delta: float, duration_ms: int, curve: str) -> None:
        change = optional_color(color), checked_delta(delta), duration_ms / 1000, parse_curve(curve)
        controls.adjust(self._engine, self._targets, *change, wake=True)
        self._engine.when_shown(self._targets, call.reply)

    def on(self, call: Call, duration_ms: int) -> None:
        controls.switch(self._engine, self._targets, True, duration_ms / 1000)
        self._engine.when_shown(self._targets, call.reply)

    def toggle(self, call: Call, duration_ms: int) -> None:
        controls.switch(self._engine, self._targets, None, duration_ms / 1000)
        self._engine.when_shown(self._targets, call.reply)

    def release(self, call: Call) -> None:
        controls.release(self._engine, self._targets)
        self._engine.when_shown([t for t in self._targets if t.config.borrowed], call.reply)

    def play(self, call: Call, tag: str, pattern: str, options: Mapping[str, Variant]) -> bool:
        """Returns whether the caller's later calls must wait for the reply."""
        look, bound, restart, value = read_play(pattern, options, self._engine.board.patterns)
        engine, owner = self._engine, call.sender if bound else None

        def play(lights: Sequence[Light], timing: Timing | None = None) -> None:
            engine.play(lights, tag, look, owner, restart, None, timing, value, self._is_group)
            if owner:
                self._context.owners.watch(owner)

        if look.pattern.trigger:
            from ledd.engine.trial import Trial

            lights = engine.check_play(self._targets, tag, look)
            timing = engine.timing_of(dict.fromkeys(lights, look), tag, look, restart)
            Trial(
                engine, lights, tag, look, timing.start_s, partial(play, timing=timing), call.reply
            ).begin()
            return True
        play(self._targets)
        engine.when_shown(self._targets, call.reply)
        return False

    def stop(self, call: Call, tag: str | None) -> None:
        stopped = self._engine.stop(self._targets, tag)
        self._engine.when_shown(stopped, lambda _: call.reply(None))

    def unsilence(self, call: Call) -> None:
        self._engine.unsilence(self._targets)
        self._engine.when_shown(self._targets, lambda _: call.reply(None))

    def stop_all(self, call: Call) -> None:
        self.stop(call, None)

    @property
    def lights(self) -> list[str]:
        return [object_path("light", light.name) for light in self._targets]


class LightObject(Control):
    """A light on the bus."""

    INTERFACE = LIGHT

    def __init__(self, context: Context, light: Light) -> None:
        super().__init__(context, [light])
        config = light.config
        self._light, self._arbiter = light, light.arbiter
        self.name, self.role = config.name, config.role
        self.driver = object_path("driver", config.driver)
        self.full_scale = config.wiring.full_scale_ma

    @property
    def kind(self) -> str:
        return "mono" if self._arbiter.traits.mono else "rgb"

    @property
    def channels(self) -> list[str]:
        return [self._light.driver.config.output.channels[n] for n in self._light.wiring.channels]

    @property
    def color(self) -> str:
        return self._arbiter.color

    def set_color(self, call: Call, color: str) -> None:
        self.recolor(call, color, 0)

    @property
    def brightness(self) -> float:
        return self._arbiter.brightness

    def set_brightness(self, call: Call, brightness: float) -> None:
        self.set(call, "", brightness)

    @property
    def fading(self) -> bool:
        return self._arbiter.fading

    @property
    def released(self) -> bool:
        return self._arbiter.released

    def _top(self) -> Request | None:
        return next(iter(self._arbiter.playable()), None)

    def _dimmer(self) -> Dimmer:
        dimmer = self._arbiter.dimmer_over(top.look if (top := self._top()) else None)
        only_switches = self._arbiter.traits.on_off and self._light.driver.online
        can_dim = not only_switches and (top or not self._arbiter.released)
        return dimmer if can_dim or not dimmer.factor else Dimmer()

    @property
    def active(self) -> str:
        return top.tag if (top := self._top()) else ""

    @property
    def value(self) -> float:
        return top.value if (top := self._top()) and top.value is not None else math.nan

    @property
    def dimmer(self) -> float:
        return self._dimmer().factor

    @property
    def dimmed_by(self) -> str:
        return self._dimmer().tag

    @property
    def requests(self) -> list[list[str | int]]:
        return [[r.tag, r.look.name, r.look.priority] for r in self._arbiter.playable()]

    @property
    def trigger_error(self) -> str:
        return next(filter(None, map(self._light.refusal, self._arbiter.requests)), "")

    @property
    def warning(self) -> str:
        if (driver := self._light.driver).player.is_held_for_a_time and not driver.on_trial:
            return (
                f"its driver is being identified; to end that: ledd identify {self.name} --for 1ms"
            )
        return driver.port.warning()

    @property
    def moving(self) -> bool:
        return self._light.moving

    @property
    def currents(self) -> list[float]:
        return self._light.currents_ma()

    @property
    def shown(self) -> str:
        return from_linear(self._light.emission())

    @property
    def pixels(self) -> list[str]:
        return [*map(cache(from_linear), self._light.pixel_emissions())]


class DriverObject(Control):
    """A driver on the bus."""

    INTERFACE = DRIVER

    def __init__(self, context: Context, driver: Driver) -> None:
        super().__init__(context, driver.lights)
        self._driver = driver
        self.name, self.chip = driver.name, driver.config.output.setup.model
        self.location = str(driver.config.connection)
        self.order = driver.config.output.settings.get("order", "")
        self.pixels = driver.config.output.settings.get("pixels", 0)

    @property
    def online(self) -> bool:
        return self._driver.online

    @property
    def last_error(self) -> str:
        return self._driver.last_error

    @property
    def writes(self) -> int:
        return self._driver.port.link.writes

    @property
    def errors(self) -> int:
        return self._driver.port.recovery.errors

    def reset(self, call: Call) -> None:
        self._driver.port.wake(Chore.RESET)
        self._driver.when_shown("reset", call.reply, even_offline=True)

    def identify(self, call: Call, channel: str, duration_ms: int) -> None:
        if duration_ms > MAX_IDENTIFY_MS:
            raise InvalidError(f"duration_ms {duration_ms} is outside 0 to {MAX_IDENTIFY_MS}")
        overrides.identify(self._driver, channel, duration_ms / 1000)
        self._driver.when_shown("identify", call.reply)


class GroupObject(Control):
    """A group on the bus."""

    INTERFACE = GROUP

    def __init__(self, context: Context, name: str, members: Sequence[str], is_named: bool) -> None:
        super().__init__(context, [context.engine.lights[member] for member in members])
        self.name, self._is_group = name, is_named


class ManagerObject(Control):
    """The root object, which stands for the whole board."""

    INTERFACE = MANAGER

    def __init__(self, context: Context) -> None:
        super().__init__(context, list(context.engine.lights.values()))
        self.version = __version__
        self.patterns = list(context.engine.board.patterns)

    @property
    def dimmer(self) -> float:
        return self._engine.dimmer

    def set_dimmer(self, call: Call, dimmer: float) -> None:
        self._engine.set_dimmer(checked_fraction(dimmer, "dimmer"))
        self._engine.when_shown(self._targets, lambda _: call.reply(None))

    def step_dimmer(self, call: Call, delta: float) -> None:
        controls.step_dimmer(self._engine, checked_delta(delta))
        self._engine.when_shown(self._targets, lambda _: call.reply(None))

    def reload(self, call: Call) -> None:
        self._context.reload(call.reply)


def build_objects(context: Context) -> dict[str, Control]:
    engine = context.engine
    objects: dict[str, Control] = {ROOT: ManagerObject(context)}
    for name, driver in engine.drivers.items():
        objects[object_path("driver", name)] = DriverObject(context, driver)
    for name, light in engine.lights.items():
        objects[object_path("light", name)] = LightObject(context, light)
    for name, members in engine.board.groups.items():
        objects[object_path("group", name)] = GroupObject(context, name, members, True)
    indicators = [name for name, light in engine.lights.items() if light.config.role == INDICATOR]
    objects[INDICATORS] = GroupObject(context, "indicators", indicators, False)
    return objects
