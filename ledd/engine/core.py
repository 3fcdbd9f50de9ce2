"""The engine: calls become arbitration, arbitration becomes frames on each chip's queue.

It never blocks and knows nothing of D-Bus, so it runs as well on a virtual clock.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING

from ledd.board.model import Board, DriverConfig, LightConfig
from ledd.clock import NUDGE_S, BootClock, Clock
from ledd.engine.changelog import ChangeLog
from ledd.engine.entities import Countdown, Done, Driver, Light, Listener, when_all_shown
from ledd.engine.limits import check_room
from ledd.engine.pacer import Pacer
from ledd.errors import InvalidError
from ledd.files import CHANGES_RECORD, REQUESTS_RECORD, STATE_RECORD, RuntimeRecords
from ledd.hardware.backend import Backend
from ledd.hardware.port import Chore
from ledd.hardware.queue import Queue
from ledd.light.arbiter import Dimmer, Look, Timing, check_tag
from ledd.light.base import SavedBase
from ledd.light.curves import LINEAR, Curve
from ledd.light.motion import DARK
from ledd.light.triggers import needs_kernel_led
from ledd.targets import START_TAG

if TYPE_CHECKING:
    from ledd.engine.board_requests import BoardRequests

HANDOVER_S = 1.5  # how long a new driver waits for a removed one to let go of its devices


def _hardware(config: DriverConfig) -> Hashable:
    return type(config.output), config.connection, tuple(config.output.idle_levels().items())


class Engine:
    """The running board. Every change to a light goes through here, in the event loop."""

    def __init__(
        self,
        clock: Clock,
        backend: Backend,
        new_queue: Callable[[], Queue],
        suspended_s: Callable[[], float] = float,
        runtime_dir: str | None = None,
    ) -> None:
        self.records = RuntimeRecords(runtime_dir)
        self.clock, self.boot_clock = clock, BootClock(clock, suspended_s, self._resumed)
        self.board = Board({}, {}, {}, {})
        self.drivers: dict[str, Driver] = {}
        self.lights: dict[str, Light] = {}
        self.dimmer, self._order = 1.0, 0.0
        self.changes = ChangeLog(clock)
        self.listeners: list[Listener] = []
        self._backend, self._new_queue = backend, new_queue
        self.pacer = Pacer(clock)
        self._queues: dict[Hashable, Queue] = {}

    @cached_property
    def board_requests(self) -> "BoardRequests":
        from ledd.engine.board_requests import BoardRequests

        self.listeners.append(requests := BoardRequests(self))
        return requests

    @property
    def board_tags(self) -> Collection[str]:
        """Those of the requests that the board makes now."""
        return self.board_requests.by_tag if "board_requests" in vars(self) else ()

    # Calls. Each checks first, so a refused one changes nothing.

    @contextmanager
    def changing_base(self, lights: Sequence[Light], sets_level: bool = True) -> Iterator[float]:
        """Gives the time, and afterwards shows and announces what was changed."""
        for listener in self.listeners if sets_level else ():
            listener.level_set(lights)
        now_s = self.clock.time()
        colors = [light.arbiter.inherited_color for light in lights]
        for light in lights:
            light.take_if_lit(now_s)
        yield now_s
        for light, color in zip(lights, colors, strict=True):
            if light.arbiter.inherited_color != color:
                light.arbiter.lay_out_anew(self.board_tags)  # as a restart would
        self._follow(lights, now_s)
        for listener in self.listeners:
            for light in lights:
                listener.base_changed(light)

    def set_base(
        self,
        lights: Sequence[Light],
        color: str | None,
        brightness: float,
        duration_s: float = 0.0,
        curve: Curve = LINEAR,
    ) -> None:
        """None inherits the colour."""
        with self.changing_base(lights) as now_s:
            for light in lights:
                light.arbiter.set_base(now_s, color, brightness, duration_s, curve)

    def off(self, lights: Sequence[Light], duration_s: float = 0.0) -> None:
        with self.changing_base(lights) as now_s:
            for light in lights:
                shown = light.arbiter.shade_at(now_s)
                self._end(light, list(light.arbiter.requests), "stopped")
                light.arbiter.set_base(now_s, None, 0.0, duration_s, source=shown)

    def check_play(self, lights: Sequence[Light], tag: str, look: Look) -> Sequence[Light]:
        """Returns those of the lights that can play it."""
        check_tag(tag)
        if trigger := look.pattern.trigger:
            names = [light.name for light in lights]
            if not (lights := [light for light in lights if light.config.borrowed]) and names:
                raise InvalidError(needs_kernel_led(trigger, names))
        check_room(self.lights.values(), lights, tag, look, self.board.patterns)
        return lights

    def play(
        self,
        lights: Sequence[Light],
        tag: str,
        look: Look,
        owner: str | None = None,
        restart: bool = False,
        order: float | None = None,
        timing: Timing | None = None,
        value: float | None = None,
        is_group: bool = False,
    ) -> None:
        """With an `order` and a `timing` from earlier, it takes the place that it had then."""
        lights, now_s = self.check_play(lights, tag, look), self.clock.time()
        sizes = [light.arbiter.traits.positions for light in lights]
        looks = dict(zip(lights, look.spread(sizes, is_group), strict=True))
        order = self.next_order() if order is None else order
        timing = timing or self.timing_of(looks, tag, look, restart)
        for light, own in looks.items():
            replaces = tag in light.arbiter.requests and not light.arbiter.live(tag, own)
            entry = light.arbiter.shade_at(now_s) if restart else None
            entry = entry if light.driver.player.has_begun else DARK
            light.arbiter.play(now_s, tag, own, owner, timing, entry, order, value)
            if replaces:
                self._announce_end(light, tag, "replaced")
        self._follow(lights, now_s)

    def set_value(self, lights: Iterable[Light], tag: str, value: float | None) -> None:
        """Of a running request, which keeps its phase and its place."""
        self._follow([x for x in lights if x.arbiter.set_value(tag, value)], self.clock.time())

    def dim(self, lights: Iterable[Light], tag: str, dimmer: Dimmer | None) -> None:
        """None takes the tag's dimmer away."""
        changed = [light for light in lights if light.arbiter.dimmers.get(tag) != dimmer]
        before = [light.arbiter.dimmers.get(tag) for light in changed]
        for light in changed:
            if dimmer:
                light.arbiter.dimmers[tag] = dimmer
            else:
                del light.arbiter.dimmers[tag]
        self._follow(changed, self.clock.time())
        if changed and any(each and not each.factor for each in (*before, dimmer)):
            for listener in self.listeners:
                listener.refusals_changed()

    def timing_of(self, looks: Mapping[Light, Look], tag: str, look: Look, restart: bool) -> Timing:
        """Lights that join a running request take up its phase."""
        now_s, running = self.clock.time(), (x.arbiter.live(tag, own) for x, own in looks.items())
        start_s = min([r.timing.start_s for r in running if r and not restart], default=now_s)
        return look.timing(now_s, start_s, self.boot_clock.slept_s())

    def next_order(self) -> float:
        """Greater than any before it. It counts from boot, so the next daemon can go on from it."""
        self._order = max(self.boot_clock.time(), self._order + NUDGE_S)
        return self._order

    def unsilence(self, lights: Sequence[Light]) -> None:
        with self.pacer.paused():
            for tag in self.board_tags:
                self.board_requests.bring_back(tag, [light.name for light in lights])

    def stop(self, lights: Sequence[Light], tag: str | None) -> list[Light]:
        """None stops every request. Returns the lights that had any."""
        playing = []
        for light in lights:
            if tags := [live for live in light.arbiter.requests if tag in (None, live)]:
                self._end(light, tags, "stopped")
                playing.append(light)
        self._follow(playing, self.clock.time())
        return playing

    def _resumed(self) -> None:
        for light in self.lights.values():
            self._expire(light, -math.inf)
        for listener in self.listeners:
            listener.resumed()

    def drop_owner(self, owner: str) -> None:
        bound = []
        for light in self.lights.values():
            if tags := [r.tag for r in light.arbiter.requests.values() if r.owner == owner]:
                self._end(light, tags, "disconnected")
                bound.append(light)
        self._follow(bound, self.clock.time())
        for listener in self.listeners:
            listener.owner_left(owner)

    def set_dimmer(self, dimmer: float) -> None:
        if bool(dimmer) != bool(self.dimmer):
            self.changes.add("dimmer", f"{dimmer:.0%}" if dimmer else "0, so every light is dark")
        self.dimmer, now_s = dimmer, self.clock.time()
        for driver in self.drivers.values():
            driver.player.update(now_s, dimmer)
        for listener in self.listeners:
            listener.dimmer_changed()

    @staticmethod
    def when_shown(lights: Sequence[Light], done: Done) -> None:
        """Call `done` once the lights' chips have their frames, or newer calls have overtaken."""
        countdown = Countdown(len(lights), done)
        for light in lights:
            light.driver.when_shown(light, countdown)

    def _end(self, light: Light, tags: Iterable[str], reason: str) -> None:
        for tag in tags:
            del light.arbiter.requests[tag]
            self._announce_end(light, tag, reason)

    def _announce_end(self, light: Light, tag: str, reason: str) -> None:
        for listener in self.listeners:
            listener.request_ended(light, tag, reason)

    def _follow(self, lights: Sequence[Light], now_s: float) -> None:
        for driver in dict.fromkeys([light.driver for light in lights]):
            driver.player.update(now_s, self.dimmer)
        for light in lights:
            if light.config.borrowed:
                light.driver.follow_triggers()
            self._watch_expiry(light)
            for listener in self.listeners:
                listener.light_changed(light)

    def _watch_expiry(self, light: Light) -> None:
        if light.expiry_timer:
            light.expiry_timer.cancel()
        light.expiry_timer = None
        if (at_s := light.arbiter.next_expiry_s()) < math.inf:
            light.expiry_timer = self.clock.call_at(at_s, partial(self._expire, light, at_s))

    def _expire(self, light: Light, at_s: float) -> None:
        now_s = max(self.clock.time(), at_s + NUDGE_S)
        for tag, reason in light.arbiter.expire(now_s):
            self._announce_end(light, tag, reason)
        self._follow([light], now_s)

    # The board.

    def load(self, board: Board, saved: Mapping[str, SavedBase] | None = None) -> None:
        """Run `board`. Chips and lights that the running one has too carry on undisturbed."""
        now_s = self.clock.time()
        spare = {_hardware(driver.config): driver for driver in self.drivers.values()}
        self.board, self.drivers, added = board, {}, []
        for name, config in board.drivers.items():
            driver = spare.pop(_hardware(config), None)
            if driver is None:
                added.append(driver := self._new_driver(config))
            driver.configure(config)
            driver.lights = []
            self.drivers[name] = driver
        old_lights, self.lights = self.lights, {}
        for name, light_config in board.lights.items():
            light = self._place(light_config, old_lights.pop(name, None), (saved or {}).get(name))
            self.lights[name] = light
            light.driver.lights.append(light)
        for light in old_lights.values():
            self._end(light, list(light.arbiter.requests), "stopped")
            light.arbiter.set_base(now_s, None, 0.0)
            self._watch_expiry(light)
        for driver in self.drivers.values():
            driver.wire()
            driver.port.wake(Chore.CHECK_DEVICES)  # also takes up a changed refresh time
        starts = {n: x.start for n, x in board.lights.items() if isinstance(x.start, Look)}
        # Or what is removed, and later added again, would come back as it was.
        kept = [STATE_RECORD + name for name in board.states]
        kept += [CHANGES_RECORD] * bool(kept) + [REQUESTS_RECORD] * bool(kept or starts)
        self.records.keep_only(STATE_RECORD, kept)
        with self.pacer.paused():
            if starts or START_TAG in self.board_tags:
                self.board_requests.show(START_TAG, starts)
            for driver in self.drivers.values():
                driver.player.update(now_s, self.dimmer)
                if driver.config.kernel_leds:
                    driver.follow_triggers()
        self._hand_over(list(spare.values()), added)
        for listener in self.listeners:
            listener.board_changed()

    def _new_driver(self, config: DriverConfig) -> Driver:
        key = self._backend.queue_key(config)
        if key not in self._queues:
            self._queues[key] = self._new_queue()
        callbacks = self._health_changed, self._device_found
        return Driver(config, self.clock, self.pacer, self._backend, self._queues[key], *callbacks)

    def _device_found(self, driver: Driver) -> None:
        """A device has appeared, with other levels, colours or triggers than were assumed."""
        now_s, output = self.clock.time(), driver.config.output
        lights = [light for light in driver.lights if light.driver is driver]
        for light in lights:
            light.arbiter.rewire(now_s, output.traits(light.wiring))
        driver.wire()
        driver.player.update(now_s, self.dimmer)
        for listener in self.listeners:
            for light in lights:
                listener.light_changed(light)
            listener.refusals_changed()

    def _health_changed(self, driver: Driver) -> None:
        if self.drivers.get(driver.name) is driver:
            for listener in self.listeners:
                listener.health_changed(driver)

    def _place(self, config: LightConfig, light: Light | None, saved: SavedBase | None) -> Light:
        now_s, driver = self.clock.time(), self.drivers[config.driver]
        if light:
            before, saved = light.config, light.saved_base()
            light.config, light.driver = config, driver
            light.arbiter.rewire(now_s, driver.config.output.traits(config.wiring))
            sets_base = config.start != before.start and not isinstance(config.start, Look | None)
            if sets_base or config.borrowed != before.borrowed:
                light.begin(now_s, saved)
                light.arbiter.lay_out_anew(self.board_tags)
        else:
            light = Light(config, driver, self.boot_clock.slept_s)
            light.begin(now_s, saved)
        self._watch_expiry(light)
        return light

    def _hand_over(self, removed: Sequence[Driver], added: Sequence[Driver]) -> None:
        def start(_: object = None) -> None:
            timeout.cancel()
            for driver in added:
                driver.port.start()
            used = {driver.port.queue for driver in self.drivers.values()}
            for key, queue in list(self._queues.items()):
                if queue not in used:
                    self._queues.pop(key).close()

        timeout = self.clock.call_at(self.clock.time() + HANDOVER_S, start)
        for driver in removed:
            driver.player.hold(lambda output: (output, output.released()))
            driver.port.close()
        when_all_shown(removed, self, start, even_offline=True)
