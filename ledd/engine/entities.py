"""The drivers and lights of a running board."""

import logging
import math
from collections import deque
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import suppress
from functools import partial

from ledd.board.model import BaseState, DriverConfig, LightConfig
from ledd.clock import Clock, Timer
from ledd.engine.pacer import Pacer
from ledd.engine.player import Player
from ledd.errors import OfflineError
from ledd.hardware.backend import Backend
from ledd.hardware.link import Refusals
from ledd.hardware.port import Chore, Port, Report
from ledd.hardware.queue import Queue
from ledd.light.arbiter import Arbiter
from ledd.light.base import SavedBase
from ledd.light.color import WHITE, from_linear
from ledd.light.motion import KERNEL
from ledd.light.perception import Rgb, lightness
from ledd.light.triggers import Trigger
from ledd.outputs.output import Channel, Wiring

Done = Callable[[OfflineError | None], None]

log = logging.getLogger(__name__)


class Listener:
    """Told of what the engine does. Frames of a fade or pattern are not changes."""

    def light_changed(self, light: "Light") -> None: ...

    def base_changed(self, light: "Light") -> None: ...

    def request_ended(self, light: "Light", tag: str, reason: str) -> None: ...

    def health_changed(self, driver: "Driver") -> None: ...

    def dimmer_changed(self) -> None: ...

    def board_changed(self) -> None: ...

    def level_set(self, lights: Sequence["Light"]) -> None:
        """Before a change that says how bright they are to be, as a new colour does not."""

    def owner_left(self, owner: str) -> None: ...

    def refusals_changed(self) -> None:
        """The kernel has refused a trigger, or an LED has some other reason not to show it."""

    def resumed(self) -> None:
        """After a suspend, which has made timers on the boot clock due sooner."""


class Countdown:
    """Calls `done` when every one of several chips has answered, with the first failure."""

    def __init__(self, count: int, done: Done) -> None:
        self._count, self._done = count, done
        self._error: OfflineError | None = None
        if not count:
            done(None)

    def __call__(self, error: OfflineError | None) -> None:
        self._error = self._error or error
        self._count -= 1
        if not self._count:
            self._done(self._error)


class Driver:
    """One output as the event loop sees it: its lights, its health and who waits for it.

    Its `Player` decides what shows when, and its `Port` gets that to the hardware.
    """

    def __init__(
        self,
        config: DriverConfig,
        clock: Clock,
        pacer: Pacer,
        backend: Backend,
        queue: Queue,
        health_changed: Callable[["Driver"], None],
        device_found: Callable[["Driver"], None],
    ) -> None:
        self.lights: list[Light] = []
        self.online = False
        self.last_error = ""
        self.outage: str | None = None  # why it is offline, once that is known
        self.on_trial: Trigger | None = None
        self._refused: Refusals = {}
        self._warning = ""
        self._clock, self._health_changed, self._device_found = clock, health_changed, device_found
        self._found: tuple[Channel, ...] = ()
        self._logged: deque[str] = deque(maxlen=8)
        self._waiters: dict[Hashable, tuple[float, Done]] = {}
        self.port = Port(config, backend, queue, self._report_from_queue)
        self.player = Player(clock, pacer, self.port, self._request_reports)

    @property
    def config(self) -> DriverConfig:
        return self.port.config

    @property
    def name(self) -> str:
        return self.port.config.name

    def configure(self, config: DriverConfig) -> None:
        self.port.config = config._replace(output=config.output.with_channels(self._found))

    def wire(self) -> None:
        """After a change to its chip or its lights."""
        for light in self.lights:
            light.arbiter.refused = self._refused
        offload = any(light.config.offload or light.continues for light in self.lights)
        self.player.wire(self.config.output, [light.arbiter for light in self.lights], offload)

    def follow_triggers(self) -> None:
        """After a change on a kernel LED: look its triggers up, and make sure of the LED."""
        requests = (r for light in self.lights for r in light.arbiter.requests.values())
        triggers = (*(request.look.pattern.trigger for request in requests), self.on_trial)
        self.port.link.wanted = tuple(filter(None, triggers))
        self.port.wake(Chore.INSIST)

    def when_shown(self, key: Hashable, done: Done, *, even_offline: bool = False) -> None:
        """Call `done` once the chip has all that was asked, or a call with this key overtakes it.

        Unless `even_offline`, a chip known to be offline answers at once.
        """
        if overtaken := self._waiters.pop(key, None):
            overtaken[1](None)
        if self.outage is not None and not even_offline:
            if self.port.recovery.retry_at_s == math.inf:  # a container may get no uevents
                self.port.wake(Chore.CHECK_DEVICES)
            done(self._offline_error())
        else:
            self._waiters[key] = (
                math.inf if self.player.behind else self.port.request_report(),
                done,
            )

    def _request_reports(self) -> None:
        """For those who asked before the player had its turn."""
        for key, (sequence, done) in self._waiters.items():
            if sequence == math.inf:
                self._waiters[key] = (self.port.request_report(), done)

    def _offline_error(self) -> OfflineError:
        return OfflineError(
            f"driver {self.name} is offline: {self.outage}. "
            "The state is kept and shows when it is back."
        )

    def _report_from_queue(self, report: Report) -> None:
        with suppress(RuntimeError):  # a stuck bus has outlived the event loop
            self._clock.call_soon_threadsafe(partial(self._on_report, report))

    def _log_once(self, cause: str) -> None:
        if cause and cause not in self._logged:
            self._logged.append(cause)
            log.warning("%s: %s", self.name, cause)

    def _on_refusals(self, refused: Refusals) -> None:
        """What lies below a trigger shows instead, and only then are callers answered."""
        self._refused = refused
        for trigger, cause in refused.items():
            self._log_once(str(cause) if trigger != self.on_trial else "")
        self.player.start_over()
        self._device_found(self)
        self.port.wake()

    def _on_report(self, report: Report) -> None:
        sequence, error, warning, found, refused = report
        if refused is not None:
            return self._on_refusals(refused)
        if found:
            self._found = found
            self.configure(self.config)
            return self._device_found(self)
        if error != self.outage or self.online != (error is None):
            # An outage is one line, however its cause changes. LastError has the present one.
            if error is not None and self.outage is None:
                log.warning("%s: offline: %s", self.name, error)
            elif error is None and self.outage is not None:
                log.info("%s: online", self.name)
            self.online, self.outage = error is None, error
            self.last_error = error or self.last_error
            self._health_changed(self)
        elif warning != self._warning:
            self._health_changed(self)
        self._warning = warning
        self._log_once(warning)
        for key in [key for key, (requested, _) in self._waiters.items() if requested <= sequence]:
            self._waiters.pop(key)[1](None if error is None else self._offline_error())


def when_all_shown(
    drivers: Collection[Driver], key: Hashable, done: Done, *, even_offline: bool = False
) -> None:
    """`Driver.when_shown`, for several at once."""
    countdown = Countdown(len(drivers), done)
    for driver in drivers:
        driver.when_shown(key, countdown, even_offline=even_offline)


class Light:
    """A running light: its configuration, its driver, and the arbiter of what it shows."""

    def __init__(self, config: LightConfig, driver: Driver, slept_s: Callable[[], float]) -> None:
        self.config, self.driver = config, driver
        self.arbiter = Arbiter(driver.config.output.traits(config.wiring), slept_s)
        self.before_trigger: SavedBase | None = None  # while a kernel trigger sets the base level
        self.expiry_timer: Timer | None = None
        self.continues = False  # at shutdown, in place of its default `exit`

    @property
    def name(self) -> str:
        return self.config.name

    @property
    def wiring(self) -> Wiring:
        """As its device has turned out to be."""
        return self.driver.config.output.lights[self.driver.lights.index(self)]

    @property
    def moving(self) -> bool:
        """Whether ledd itself is playing a fade or pattern on it."""
        return self.driver.player.moves(self.arbiter)

    def refusal(self, tag: str) -> str:
        """Why the kernel does not run that request's trigger, if so."""
        request = self.arbiter.requests.get(tag)
        return str(self.arbiter.refused.get(request and request.look.pattern.trigger, ""))

    def shortfall(self, tag: str) -> str:
        """Why that request does not show as it asks, other than that something covers it."""
        request = self.arbiter.requests.get(tag)
        if request and not (dimmer := self.arbiter.dimmer_over(request.look)).factor:
            return f"{dimmer.tag} dims it to 0"
        shows = next((request.tag for request in self.arbiter.playable()), None) == tag
        return self.driver.port.warning() if shows else self.refusal(tag)

    def begin(self, now_s: float, saved: SavedBase | None) -> None:
        """Set the base state as the light's `start` says."""
        start, base = self.config.start, self.arbiter
        if saved:
            base.last_brightness = saved.brightness or saved.last_brightness
        if isinstance(start, BaseState):
            base.set_base(now_s, start.color or WHITE, start.brightness)
        elif saved:
            base.set_base(now_s, saved.color, saved.brightness)
        was_set = isinstance(start, BaseState) or (saved and saved.released is False)
        if self.config.borrowed and (start is KERNEL or not was_set):
            base.release(now_s)

    def saved_base(self) -> SavedBase:
        base = self.arbiter
        if self.before_trigger:
            return self.before_trigger._replace(color=base.color)
        last_brightness = 1.0 if base.brightness else base.last_brightness
        released = base.released if self.config.borrowed else None
        return SavedBase(base.color, base.brightness, last_brightness, released)

    def take_if_lit(self, now_s: float) -> None:
        """Go on from what the kernel shows, so that a step, a toggle or a fade starts there."""
        if not self.arbiter.released:
            return
        (shown,) = self.driver.config.output.emissions(self.driver.port.link.kernel_levels(), 0.0)
        if top := max(shown):
            color = from_linear((shown[0] / top, shown[1] / top, shown[2] / top))
            self.arbiter.set_base(now_s, color, round(lightness(top) / 100, 6))

    def currents_ma(self) -> list[float]:
        currents_ma = self.driver.port.currents_ma()
        return self.config.wiring.currents_ma(currents_ma) if currents_ma else []

    def pixel_emissions(self) -> list[Rgb]:
        wiring = self.config.wiring
        return wiring.pixel_emissions(self.driver.port.currents_ma()) if wiring.pixels else []

    def emission(self) -> Rgb:
        """What it shows now, by what was written."""
        return self.driver.port.emissions()[self.driver.lights.index(self)]
