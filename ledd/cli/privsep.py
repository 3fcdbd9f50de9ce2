"""The commands that the service's companion units run."""

import json
import os
import socket
from argparse import Namespace

from ledd.cli import warn
from ledd.errors import LeddError
from ledd.privsep import FOLDER
from ledd.privsep.reader import serve

_FIRST_SOCKET_FD = 3  # from systemd


def _target_of(path: str) -> str:
    """It is asked at each read, since a link may appear or change at any time."""
    from ledd.install import needs, system

    return needs.DropIns(system.System(None, warn, warn)).target_of(path)


def read_files(args: Namespace) -> None:
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        raise LeddError("this command is for ledd-files.service, which 'ledd install' sets up")
    serve(socket.socket(fileno=_FIRST_SOCKET_FD), args.paths, _target_of)


def prepare(args: Namespace) -> None:
    from ledd.install import prepare, system

    if os.geteuid() != 0 or not os.path.isdir(FOLDER):
        raise LeddError("this command is for ledd-prepare.socket, which 'ledd install' sets up")
    print(json.dumps(prepare.prepare(system.System(None, warn, warn))))
