"""`ledd run`."""

import os
from argparse import Namespace

from ledd.daemon import systemd
from ledd.daemon.service import Service
from ledd.errors import ConfigError
from ledd.hardware.backend import Backend
from ledd.hardware.linux import LinuxBackend


def _state_dir(args: Namespace) -> str | None:
    if args.state_dir or args.simulate:  # a simulation must not overwrite the real lights' state
        return str(args.state_dir) if args.state_dir else None
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return from_systemd.split(":")[0]
    if args.session:
        state_home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        return os.path.join(state_home, "ledd")
    return "/var/lib/ledd"


def _runtime_dir(args: Namespace) -> str | None:
    if args.runtime_dir:
        return str(args.runtime_dir)
    if from_systemd := os.environ.get("RUNTIME_DIRECTORY"):
        return from_systemd.split(":")[0]
    parent = os.environ.get("XDG_RUNTIME_DIR") if args.session else "/run"
    return os.path.join(parent, "ledd") if parent and not args.simulate else None


def _backend(simulate: bool, runtime_dir: str | None) -> Backend:
    if simulate:
        from ledd.sim.backend import SimBackend

        return SimBackend()
    return LinuxBackend(runtime_dir)


async def run(args: Namespace) -> int:
    systemd.set_up_logging(args.verbose)
    runtime_dir = _runtime_dir(args)
    backend = _backend(args.simulate, runtime_dir)
    service = Service(
        args.config,
        _state_dir(args),
        backend,
        session=args.session,
        runtime_dir=runtime_dir,
    )
    service.handle_signals()
    try:
        await service.run()
    except ConfigError as error:
        systemd.log_failure(error)
        systemd.notify("STATUS=the board file is refused; 'ledd check' says why")
        # The unit names a status that it does not restart after.
        status = os.environ.get("LEDD_BAD_BOARD_STATUS", "")
        return int(status) if status.isdigit() else 1
    return 0
