"""Reads the files of `file` conditions for the daemon, which cannot see them.

Showing the daemon their folders would not do. That needs a folder to exist when the daemon starts,
goes stale when systemd makes a unit's runtime folder anew, and shows the folder's sockets too.
"""

import json
import socket
import threading
from collections.abc import Container
from contextlib import suppress

from ledd.privsep.textfiles import HIDDEN, Contents, read_file

_MAX_REQUEST_BYTES = 16384


def _answer(connection: socket.socket, allowed: Container[str]) -> None:
    with connection, suppress(OSError, ValueError, TypeError):
        path, needs_text = json.loads(connection.recv(_MAX_REQUEST_BYTES))
        is_named = path in allowed
        contents = (
            read_file(path, needs_text, allowed) if is_named else Contents(None, None, HIDDEN)
        )
        connection.send(json.dumps(contents).encode())


def serve(listener: socket.socket, allowed: Container[str]) -> None:
    """Until the listener is shut down."""
    with suppress(OSError):
        while True:
            threading.Thread(
                target=_answer, args=(listener.accept()[0], allowed), daemon=True
            ).start()
