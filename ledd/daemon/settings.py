"""Saves base states and the dimmer, so that they survive a crash or a power cut."""

import logging
import math
import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ledd.board.model import BaseState
from ledd.clock import Timer
from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import InvalidError
from ledd.files import DamagedError, read_json, write_json
from ledd.hardware.queue import Queue
from ledd.light.base import SavedBase
from ledd.light.color import WHITE, parse_color
from ledd.light.motion import checked_fraction

FILE_NAME = "state.json"
FORMAT_VERSION = 1
DELAY_S = 1.5
# Each save uses up one of these, and one comes back each minute. So a person's changes are saved
# at once, and an endless stream, at any pace, once a minute.
SPARE_SAVES = 10
STREAM_INTERVAL_S = 60.0

log = logging.getLogger(__name__)


class Settings(NamedTuple):
    """What outlives a reboot."""

    dimmer: float
    lights: dict[str, SavedBase]


def _fraction(value: Any) -> float:
    return checked_fraction(value, "the value")


def _boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise TypeError
    return value


def _decode(document: Any) -> tuple[Settings, list[str]]:
    """All that can be read, and the keys that cannot."""
    bad = []
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")

    def read(holder: Any, place: str, key: str, parse: Callable[[Any], Any], default: Any) -> Any:
        try:
            return parse(holder[key])
        except (InvalidError, LookupError, TypeError, AttributeError):
            if (
                not isinstance(holder, dict)
                or key in holder
                or key not in SavedBase._field_defaults
            ):
                bad.append(place + key)
            return default

    lights = {}
    for name, entry in read(document, "", "lights", lambda value: value.items(), ()):
        of_light = partial(read, entry, f"lights.{name}.")
        lights[name] = SavedBase(
            of_light("color", parse_color, WHITE),
            of_light("brightness", _fraction, 0.0),
            of_light("last_brightness", _fraction, 1.0) or 1.0,
            of_light("released", _boolean, None),
        )
    return Settings(read(document, "", "dimmer", _fraction, 1.0), lights), bad


def _encode(saved: Settings) -> dict[str, Any]:
    # Earlier releases pass over keys that they do not know, so the version stays.
    usual = SavedBase._field_defaults.items()
    lights = {
        name: dict(item for item in saved_base._asdict().items() if item not in usual)
        for name, saved_base in saved.lights.items()
    }
    return {"version": FORMAT_VERSION, "dimmer": saved.dimmer, "lights": lights}


def load_settings(folder: str) -> Settings:
    path = os.path.join(folder, FILE_NAME)
    saved, bad = Settings(1.0, {}), list[str]()
    try:
        saved, bad = read_json(path, _decode) or (saved, bad)
    except DamagedError as error:
        _set_aside(path, str(error))
    if bad:
        keys = ", ".join(bad[:8]) + (", ..." if bad[8:] else "")
        log.warning("%s: missing or invalid: %s; the rest is kept", path, keys)
    return saved


def _set_aside(path: str, cause: str) -> None:
    aside, number = f"{path}.damaged", 1
    while os.path.lexists(aside):
        number += 1
        aside = f"{path}.damaged{number}"
    try:
        os.rename(path, aside)
        outcome = f"set aside as {aside}"
    except OSError as error:
        outcome = f"it cannot be set aside ({error.strerror})"
    log.warning("%s is damaged (%s); %s; starting without saved state", path, cause, outcome)


class SettingsSaver(Listener):
    """Writes on a queue of its own, so that a slow disk delays no light."""

    def __init__(self, engine: Engine, folder: str, saved: Settings, queue: Queue) -> None:
        self.saved = self._written = self._tried = saved
        self._engine, self._folder, self._queue = engine, folder, queue
        self._timer: Timer | None = None
        self._quiet_at_s: dict[Light | None, float] = {}  # when each unsaved change has settled
        self._stale_at_s = math.inf  # when a stream that never settles is saved anyway
        self._all_spare_at_s = -math.inf  # when every spare save will be back
        self._failing = False

    def base_changed(self, light: Light | None) -> None:
        now_s = self._engine.clock.time()
        self._quiet_at_s[light] = now_s + DELAY_S
        if not self._timer:
            self._stale_at_s = now_s + STREAM_INTERVAL_S
            self._timer = self._engine.clock.call_at(now_s + DELAY_S, self._on_timer)

    def dimmer_changed(self) -> None:
        self.base_changed(None)

    def board_changed(self) -> None:
        """A `start`, or another kind of output, may have changed a base state."""
        for name, light in self._engine.lights.items():
            is_set = name in self.saved.lights or isinstance(light.config.start, BaseState)
            if is_set and self.saved.lights.get(name) != light.saved_base():
                self.base_changed(None)

    def _on_timer(self) -> None:
        clock, before = self._engine.clock, self.saved
        one_spare_at_s = self._all_spare_at_s - (SPARE_SAVES - 1) * STREAM_INTERVAL_S
        due_s = max(one_spare_at_s, min(self._stale_at_s, *self._quiet_at_s.values()))
        if clock.time() < due_s - 0.01:
            self._timer = clock.call_at(due_s, self._on_timer)
            return
        self._timer = None
        self._quiet_at_s.clear()
        self.save()
        if self.saved != before:
            self._all_spare_at_s = max(clock.time(), self._all_spare_at_s) + STREAM_INTERVAL_S

    def save(self) -> None:
        # Lights that the board has lost keep their entries, for when they are back.
        lights = dict(self.saved.lights)
        lights |= {name: light.saved_base() for name, light in self._engine.lights.items()}
        self.saved = Settings(self._engine.dimmer, lights)
        self._queue.wake(self)

    @property
    def busy(self) -> bool:
        return self._tried is not self.saved

    def serve(self) -> float:
        saved = self.saved
        try:
            if saved != self._written:
                write_json(os.path.join(self._folder, FILE_NAME), _encode(saved), durable=True)
                self._written = saved
                if self._failing:
                    log.info("saving state in %s works again", self._folder)
                self._failing = False
        except OSError as error:
            if not self._failing:
                log.warning("cannot save state in %s: %s", self._folder, error.strerror)
            self._failing = True
        self._tried = saved
        return math.inf
