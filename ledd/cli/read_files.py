"""`ledd read-files`: reads the files of `file` conditions for the daemon, which cannot see them.

Showing the daemon their folders would not do. That needs a folder to exist when the daemon starts,
goes stale when systemd makes a unit's runtime folder anew, and shows the folder's sockets too.
"""

import json
import os
import socket
import threading
from argparse import Namespace
from collections.abc import Container
from contextlib import suppress

from ledd.errors import LeddError
from ledd.textfiles import HIDDEN, Contents, read_file

_FIRST_SOCKET_FD = 3  # from systemd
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


def read_files(args: Namespace) -> None:
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        raise LeddError("this command is for ledd-files.service, which 'ledd install' sets up")
    serve(socket.socket(fileno=_FIRST_SOCKET_FD), frozenset(args.paths))
