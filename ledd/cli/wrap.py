"""Runs a command while something shows on the lights."""

import os
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

from ledd.bus.blocking import Signal
from ledd.bus.client import Client
from ledd.cli import warn
from ledd.errors import LeddError
from ledd.text import quote

Action = Callable[[Client], None]

_FIRST_ANSWER_S, _LAST_ANSWER_S = 1.5, 1.0
_NOT_FOUND, _NOT_RUNNABLE = 127, 126
_PASSED_ON = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


def wrap_command(
    command: list[str],
    session: bool,
    ask: Action,
    end: Action,
    on_signal: Callable[[Signal], None] = lambda _: None,
) -> int:
    """Calls `ask` first, and again for each new daemon. Returns the command's status.

    No trouble with a light may stop the work, which might be a firmware update.
    """
    connected, answered = Event(), Event()
    ended_fd, running_fd = os.pipe()

    def go_on_without(cause: object) -> None:
        if not answered.is_set():
            warn(f"running the command without its light: {cause}")
        answered.set()

    def hold() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, _PASSED_ON)  # they must wake the main thread
        try:
            client = Client(session)
            connected.set()
            client.listen()
            ask(client)
        except Exception as error:
            go_on_without(error)
        answered.set()
        if not connected.is_set():
            return
        with client, suppress(LeddError):
            client.auto_start = False  # a daemon that was stopped stays stopped
            while heard := client.bus.next_signal(ended_fd):
                on_signal(heard)
                if heard[0] == "NameOwnerChanged" and heard[1][2]:
                    with suppress(LeddError):
                        ask(client)
            end(client)  # leaving the bus ends it too, only later

    (holding := Thread(target=hold, daemon=True)).start()
    if not answered.wait(_FIRST_ANSWER_S):
        go_on_without(f"ledd has not answered in {_FIRST_ANSWER_S:g} s; it shows once it does")
    status = _run(command)
    os.close(running_fd)
    if connected.is_set():
        holding.join(_LAST_ANSWER_S)
    return status


def _run(command: list[str]) -> int:
    early: list[int] = []  # from before the command can be seen running
    process = None

    def pass_on(number: int, _: object = None) -> None:
        if not process:
            early.append(number)
        elif not (number == signal.SIGINT and os.isatty(0)):  # a terminal sends it Ctrl-C itself
            process.send_signal(number)

    for number in _PASSED_ON:
        signal.signal(number, pass_on)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, every status reads as 0
    try:
        process = subprocess.Popen(command, close_fds=False)
    except OSError as error:
        warn(f"cannot run {quote(command[0])}: {error.strerror}")
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE
    for caught in early:
        pass_on(caught)
    status = process.wait()
    return status if status >= 0 else 128 - status
