"""Saves base states and the dimmer, so that they survive a crash or a power cut."""

import json
import logging
import math
import os
from contextlib import suppress
from typing import NamedTuple

from ledd.board.model import BaseState
from ledd.clock import Timer
from ledd.engine.core import Engine
from ledd.engine.entities import Light, Listener
from ledd.errors import InvalidError
from ledd.hardware.queue import Queue
from ledd.light.color import parse_color
from ledd.light.motion import checked_fraction

FILE_NAME = "state.json"
FORMAT_VERSION = 1
DELAY_S = 1.5
# Changes that never pause use up a burst of saves, and then get one a minute.
BURST_SAVES = 20
STREAM_INTERVAL_S = 60.0
_MAX_FILE_BYTES = 1 << 20

log = logging.getLogger(__name__)


class Saved(NamedTuple):
    dimmer: float
    lights: dict[str, BaseState]


def _decode(data: bytes) -> Saved:
    document = json.loads(data)
    if document["version"] != FORMAT_VERSION:
        raise ValueError(f"format {document['version']!r} is from another release")
    lights = {
        name: BaseState(parse_color(state["color"]), checked_fraction(state["brightness"]))
        for name, state in document["lights"].items()
    }
    return Saved(checked_fraction(document["dimmer"], "dimmer"), lights)


def _encode(saved: Saved) -> bytes:
    lights = {name: state._asdict() for name, state in saved.lights.items()}
    document = {"version": FORMAT_VERSION, "dimmer": saved.dimmer, "lights": lights}
    return json.dumps(document, indent=1).encode() + b"\n"


def load_state(folder: str) -> Saved:
    path = os.path.join(folder, FILE_NAME)
    try:
        with open(path, "rb") as file:
            return _decode(file.read(_MAX_FILE_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, InvalidError, RecursionError) as error:
        _set_aside(path, str(error))
    except (LookupError, TypeError, AttributeError):
        _set_aside(path, "a value is missing or of the wrong type")
    return Saved(1.0, {})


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


class StateSaver(Listener):
    """Writes on a queue of its own, so that a slow disk delays no light."""

    def __init__(self, engine: Engine, folder: str, saved: Saved, queue: Queue) -> None:
        self.saved = self._written = self._tried = saved
        self._engine, self._folder, self._queue = engine, folder, queue
        self._timer: Timer | None = None
        self._changed_at_s = self._saved_at_s = -math.inf
        self._saves_in_stream = 0
        self._failing = False

    def base_changed(self, light: Light) -> None:
        self.dimmer_changed()

    def dimmer_changed(self) -> None:
        now_s = self._engine.clock.time()
        if now_s - self._changed_at_s >= DELAY_S:
            self._saves_in_stream = 0
        self._changed_at_s = now_s
        self._timer = self._timer or self._engine.clock.call_at(now_s + DELAY_S, self._on_timer)

    def _on_timer(self) -> None:
        clock = self._engine.clock
        now_s, quiet_at_s = clock.time(), self._changed_at_s + DELAY_S
        self._timer = None
        spare = self._saves_in_stream < BURST_SAVES or now_s - self._saved_at_s >= STREAM_INTERVAL_S
        if spare or now_s >= quiet_at_s - 0.01:
            self._saves_in_stream += 1
            self._saved_at_s = now_s
            self.save()
        else:
            self._timer = clock.call_at(quiet_at_s, self._on_timer)

    def save(self) -> None:
        # Lights that the board has lost keep their entries, for when they are back.
        lights = dict(self.saved.lights)
        for name, light in self._engine.lights.items():
            lights[name] = BaseState(light.arbiter.color, light.arbiter.brightness)
        self.saved = Saved(self._engine.dimmer, lights)
        self._queue.wake(self)

    @property
    def busy(self) -> bool:
        return self._tried is not self.saved

    def serve(self) -> float:
        saved = self.saved
        try:
            if saved != self._written:
                self._write(_encode(saved))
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

    def _write(self, data: bytes) -> None:
        path = os.path.join(self._folder, FILE_NAME)
        os.makedirs(self._folder, exist_ok=True)
        try:
            with open(f"{path}.new", "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(f"{path}.new", path)
        except OSError:
            with suppress(OSError):
                os.unlink(f"{path}.new")
            raise
        folder = os.open(self._folder, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
