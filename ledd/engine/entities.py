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
from ledd.errors import OfflineError, TriggerError
from ledd.hardware.backend import Backend
from ledd.hardware.port import Port, Report
from ledd.hardware.queue import Queue
from ledd.light.arbiter import Arbiter, Look
from ledd.light.base import SavedBase
from ledd.light.color import from_linear
from ledd.light.motion import DARK, KERNEL
from ledd.light.perception import Rgb, lightness
from ledd.light.triggers import Trigger
from ledd.outputs.output import Channel, Wiring

Done = Callable[[OfflineError | None], None]

START_TAG = "start"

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

    def unsilence(self, lights: Sequence["Light"]) -> None:
        """Somebody asks for the states back that were stopped on these lights."""

    def refusals_changed(self) -> None:
        """The kernel has refused a trigger, or those that it refused are being tried again."""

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
        self._clock, self._health_changed, self._device_found = clock, health_changed, device_found
        self._found: tuple[Channel, ...] = ()
        self._error: str | None = None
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
        offload = any(light.config.offload for light in self.lights)
        self.player.wire(self.config.output, [light.arbiter for light in self.lights], offload)

    def when_shown(self, key: Hashable, done: Done, *, even_offline: bool = False) -> None:
        """Call `done` once the chip has all that was asked, or a call with this key overtakes it.

        Unless `even_offline`, a chip known to be offline answers at once.
        """
        if overtaken := self._waiters.pop(key, None):
            overtaken[1](None)
        if self._error is not None and not even_offline:
            self.port.check_absent()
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
            f"driver {self.name} is offline: {self._error}. "
            "The state is kept and shows when the chip is back."
        )

    def _report_from_queue(self, report: Report) -> None:
        with suppress(RuntimeError):  # a stuck bus has outlived the event loop
            self._clock.call_soon_threadsafe(partial(self._on_report, report))

    def _log_once(self, cause: str) -> None:
        if cause and cause not in self._logged:
            self._logged.append(cause)
            log.warning("%s: %s", self.name, cause)

    def log_warning(self) -> None:
        self._log_once(self.port.warning())

    def _on_refusal(self, refused: dict[Hashable, TriggerError]) -> None:
        """What lies below the trigger shows instead, and only then are callers answered."""
        for light in self.lights:
            arbiter = light.arbiter
            kept = {key: why for key, why in arbiter.refused.items() if key in light.triggers}
            arbiter.refused = kept | refused
        for cause in refused.values():
            self._log_once(str(cause))
        self._device_found(self)
        self.port.wake()

    def _on_report(self, report: Report) -> None:
        sequence, error, found, refused = report
        if refused:
            return self._on_refusal(dict(refused))
        if found:
            self._found = found
            self.configure(self.config)
            return self._device_found(self)
        if error != self._error or self.online != (error is None):
            # An outage is one line, however its cause changes. LastError has the present one.
            if error is not None and self._error is None:
                log.warning("%s: offline: %s", self.name, error)
            elif error is None and self._error is not None:
                log.info("%s: online", self.name)
            self.online, self._error = error is None, error
            self.last_error = error or self.last_error
            self._health_changed(self)
        self.log_warning()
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

    @property
    def name(self) -> str:
        return self.config.name

    @property
    def wiring(self) -> Wiring:
        """As its device has turned out to be."""
        return self.driver.config.output.lights[self.driver.lights.index(self)]

    @property
    def triggers(self) -> tuple[Trigger, ...]:
        """Those that its requests ask for."""
        patterns = (request.look.pattern for request in self.arbiter.requests.values())
        return tuple([pattern.trigger for pattern in patterns if pattern.trigger])

    def refusal(self, tag: str) -> str:
        """Why the kernel does not run that request's trigger, if so."""
        request = self.arbiter.requests.get(tag)
        return str(self.arbiter.refused.get(request and request.look.pattern.trigger, ""))

    def shortfall(self, tag: str) -> str:
        """Why that request does not show as it asks, although nothing covers it."""
        shows = next((request.tag for request in self.arbiter.playable()), None) == tag
        return self.driver.port.warning() if shows else self.refusal(tag)

    def begin(self, now_s: float, saved: SavedBase | None) -> None:
        """Follow the light's `start`."""
        start, base = self.config.start, self.arbiter
        if saved:
            base.last_brightness = saved.brightness or saved.last_brightness
        if isinstance(start, BaseState):
            base.set_base(now_s, *start)
        elif saved:
            base.set_base(now_s, saved.color, saved.brightness)
        was_set = isinstance(start, BaseState) or (saved and saved.released is False)
        if self.config.borrowed and (start is KERNEL or not was_set):
            base.release(now_s)
        if isinstance(start, Look):
            base.play(now_s, START_TAG, start, None, now_s, DARK)  # nothing has shown yet

    def saved_base(self) -> SavedBase:
        base = self.arbiter
        if self.before_trigger:
            return self.before_trigger._replace(color=base.color)
        last_brightness = 1.0 if base.brightness else base.last_brightness
        released = base.released if self.config.borrowed else None
        return SavedBase(base.color, base.brightness, last_brightness, released)

    def take_if_lit(self, now_s: float) -> None:
        """Go on from what the kernel shows, so that a step, a toggle or a fade starts there."""
        if self.arbiter.released and (top := max(shown := self.driver.port.kernel_levels()[0])):
            color = from_linear((shown[0] / top, shown[1] / top, shown[2] / top))
            self.arbiter.set_base(now_s, color, round(lightness(top) / 100, 6))

    def currents_ma(self) -> list[float]:
        currents_ma = self.driver.port.currents_ma()
        return [currents_ma[n] for n in self.config.wiring.channels] if currents_ma else []

    def emission(self) -> Rgb:
        """What it shows now, by what was written."""
        return self.driver.port.emissions()[self.driver.lights.index(self)]
