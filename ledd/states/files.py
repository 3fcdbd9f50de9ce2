"""Follows files by reading them again and again, each time in a thread of its own."""

import json
import os
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial

from ledd.clock import Clock, Timer
from ledd.conditions.model import File
from ledd.conditions.readings import ABSENT, PENDING, Reading, fault, known
from ledd.files import is_sandboxed
from ledd.privsep import READER_SOCKET
from ledd.privsep.client import preparing
from ledd.privsep.textfiles import HIDDEN, MAX_BYTES, Contents, is_always_shown, read_file

TIMEOUT_S = 5.0
_FIRST_TIMEOUT_S = 60.0  # for the services that list and read a hidden file to start
_REWRITE_S = 0.05  # `echo 1 > FILE` leaves it empty for a moment


def _ask_reader(path: str, needs_text: bool) -> Contents:
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as reader:
            reader.connect(READER_SOCKET)
            reader.send(json.dumps([path, needs_text]).encode())
            return Contents(*json.loads(reader.recv(8 * MAX_BYTES)))
    except (OSError, ValueError):
        return Contents(None, error="ledd-files.service gives no answer; see its journal")


def _read(path: str, needs_text: bool) -> Contents:
    contents = read_file(path, needs_text)
    if contents.exists or not is_sandboxed():
        return contents
    if is_always_shown(path):
        if is_always_shown(f"{(target := os.path.realpath(path))}/"):
            return contents
        return Contents(None, error=f"the sandbox hides where it leads; name {target} instead")
    if (contents := _ask_reader(path, needs_text)) != HIDDEN:
        return contents
    with preparing:  # it may be about to be listed
        pass
    return _ask_reader(path, needs_text)


class _Poller:
    """One path, however many conditions test it."""

    def __init__(self, clock: Clock, path: str, changed: Callable[["_Poller"], None]) -> None:
        self.sources: list[File] = []
        self.contents: Contents | None = None
        self._clock, self._path, self._changed = clock, path, changed
        self._timer: Timer | None = None
        self._reading = self._again = False

    def poll(self) -> None:
        """A read that hangs is never joined by a second one."""
        self._again = self._reading
        if not self._reading:
            self._reading = True
            is_first = not self.contents and is_sandboxed() and not is_always_shown(self._path)
            timeout_s = _FIRST_TIMEOUT_S if is_first else TIMEOUT_S
            self._set_timer(timeout_s, partial(self._time_out, timeout_s))
            needs_text = any(source.needs_text for source in self.sources)
            threading.Thread(target=self._run, args=(needs_text,), daemon=True).start()

    def _run(self, needs_text: bool) -> None:
        contents = _read(self._path, needs_text)
        if contents.text == "" and contents != self.contents:
            time.sleep(_REWRITE_S)
            contents = _read(self._path, needs_text)
        with suppress(RuntimeError):  # it has outlived the event loop
            self._clock.call_soon_threadsafe(partial(self._done, contents))

    def _done(self, contents: Contents) -> None:
        self._reading = False
        if self.sources:
            self._set_timer(0 if self._again else min(s.every_s for s in self.sources), self.poll)
            self._report(contents)

    def _time_out(self, timeout_s: float) -> None:
        self._report(Contents(None, error=f"no answer in {timeout_s:g} s"))

    def _report(self, contents: Contents) -> None:
        if contents != self.contents:
            self.contents = contents
            self._changed(self)

    def _set_timer(self, delay_s: float, action: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._clock.call_at(self._clock.time() + delay_s, action)

    def close(self) -> None:
        self.sources = []
        if self._timer:
            self._timer.cancel()


class FileWatcher:
    """The readings of `file` conditions. A slow file delays neither the others nor any light."""

    def __init__(self, clock: Clock, on_readings: Callable[[Iterable[File]], None]) -> None:
        self._clock, self._on_readings = clock, on_readings
        self._pollers: dict[str, _Poller] = {}

    def follow(self, sources: Collection[File]) -> None:
        for poller in self._pollers.values():
            poller.sources = []
        for source in sources:
            if source.path not in self._pollers:
                self._pollers[source.path] = _Poller(self._clock, source.path, self._changed)
            self._pollers[source.path].sources.append(source)
        for path in [path for path, poller in self._pollers.items() if not poller.sources]:
            self._pollers.pop(path).close()
        self.resumed()

    def _changed(self, poller: _Poller) -> None:
        self._on_readings(poller.sources)

    def read(self, source: File) -> Reading:
        if not (contents := self._pollers[source.path].contents):
            return PENDING
        exists, text, error = contents
        if exists is None or (error and source.needs_text):
            return fault(error)
        if not exists:
            return ABSENT
        return PENDING if source.needs_text and text is None else known(text, "s")

    def resumed(self) -> None:
        for poller in self._pollers.values():
            poller.poll()

    def close(self) -> None:
        self.follow(())
