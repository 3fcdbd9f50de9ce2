"""Reads the files of `file` conditions for the daemon, which cannot see them.

Showing the daemon their folders would not do. That needs a folder to exist when the daemon starts,
goes stale when systemd makes a unit's runtime folder anew, and shows the folder's sockets too.
"""

import json
import socket
import threading
from collections.abc import Callable, Collection
from contextlib import suppress

from ledd.files import read_json
from ledd.privsep import FILE_LIST
from ledd.privsep.textfiles import HIDDEN, read_file

_MAX_REQUEST_BYTES = 16384


def serve(listener: socket.socket, given: Collection[str], target_of: Callable[[str], str]) -> None:
    """The given files and the listed ones, until the listener is shut down."""

    def answer(connection: socket.socket) -> None:
        with connection, suppress(OSError, ValueError, TypeError):
            path, needs_text = json.loads(connection.recv(_MAX_REQUEST_BYTES))
            allowed = {*given, *(read_json(FILE_LIST, list) or ())}
            contents = HIDDEN
            if path in allowed:
                contents = read_file(
                    path, needs_text, lambda p: p in allowed or p == target_of(path)
                )
            connection.send(json.dumps(contents).encode())

    with suppress(OSError):
        while True:
            threading.Thread(target=answer, args=(listener.accept()[0],), daemon=True).start()
