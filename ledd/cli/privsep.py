"""The commands that the service's companion units run."""

import os
import socket
from argparse import Namespace

from ledd.errors import LeddError
from ledd.privsep.reader import serve

_FIRST_SOCKET_FD = 3  # from systemd


def read_files(args: Namespace) -> None:
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        raise LeddError("this command is for ledd-files.service, which 'ledd install' sets up")
    serve(socket.socket(fileno=_FIRST_SOCKET_FD), frozenset(args.paths))
