"""`ledd install` and `ledd uninstall`."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import ledd
from ledd.cli import warn
from ledd.errors import LeddError
from ledd.resources import resource
from ledd.text import printable, quote

UNIT = "etc/systemd/system/ledd.service"
SYSUSERS = "etc/sysusers.d/ledd.conf"
FILES = {
    UNIT: "systemd/ledd.service",
    SYSUSERS: "systemd/ledd.sysusers",
    "etc/systemd/user/ledd-notify.service": "systemd/ledd-notify.service",
    "etc/udev/rules.d/90-ledd.rules": "systemd/90-ledd.rules",
    "etc/dbus-1/system.d/org.ledd1.conf": "dbus/org.ledd1.conf",
    "usr/share/dbus-1/system-services/org.ledd1.service": "dbus/org.ledd1.service",
    "usr/share/bash-completion/completions/ledd": "config/ledd.bash",
    "usr/share/ledd/board.schema.json": "config/board.schema.json",
}
BOARD = "etc/ledd/ledd.yaml"
LINK = "usr/local/bin/ledd"
_ENABLED = "etc/systemd/system/multi-user.target.wants/ledd.service"
_HIDDEN_FROM_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_ON_PATH = ("/usr/bin", "/bin", "/usr/local/bin")
_RELOAD_BUS = (
    *("busctl", "call", "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"),
    "ReloadConfig",
)


@contextmanager
def _changing(args: Namespace, verb: str) -> Iterator[Path]:
    if args.root == "":
        raise LeddError("--root is empty; give the image's folder")
    if args.root is None and os.geteuid() != 0:
        raise LeddError(f"this needs root; run: sudo {_own_program()} {verb}")
    umask = os.umask(0o022)  # the service's user must be able to read it all
    try:
        yield Path(args.root or "/").absolute()
    except OSError as error:
        raise LeddError(f"cannot change {error.filename}: {error.strerror}") from None
    finally:
        os.umask(umask)


def _own_program() -> Path:
    called = Path(sys.argv[0]).resolve()
    return called if called.name == "ledd" else Path(sysconfig.get_path("scripts"), "ledd")


def _program(args: Namespace, root: Path) -> Path:
    """Where the service will find ledd."""
    program = Path(args.program) if args.program else _own_program()
    if not args.program and program.is_relative_to(root):
        program = "/" / program.relative_to(root)
    if (
        not program.is_absolute()
        or re.search(r"""["'\\$]""", str(program))
        or not str(program).isprintable()
    ):
        raise LeddError(f"a unit cannot run {quote(str(program))}; give a plain absolute path")
    needed = (
        [program]
        if args.program or args.root
        else [program, Path(ledd.__file__), Path(sys.executable).resolve()]
    )
    for path in needed:
        if any(path.is_relative_to(folder) for folder in _HIDDEN_FROM_SERVICE):
            problem = f"the service's sandbox cannot see {path}"
            if args.root:
                warn(f"{problem}; give ledd's path in the image with --program")
                break
            raise LeddError(
                f"{problem}; from the checkout, run:\n"
                "  sudo /usr/bin/python3 -m venv /opt/ledd && sudo /opt/ledd/bin/pip install .\n"
                "  sudo /opt/ledd/bin/ledd install"
            )
    return program


def _inside(root: Path, relative: str) -> Path:
    """An image's absolute links point at the machine that builds it."""
    path = root / relative
    if not path.parent.resolve().is_relative_to(root.resolve()):
        raise LeddError(f"{path.parent} is a link that leads out of {root}")
    return path


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    draft.write_text(text)
    draft.replace(path)
    print(printable(f"wrote {path}"))


def _run(*command: str) -> bool:
    try:
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        warn(f"cannot run {command[0]}: {error.strerror}")
        return False
    if result.returncode:
        warn(f"'{' '.join(command)}' failed: {result.stderr.strip()}")
    return not result.returncode


def _systemd_is_running(args: Namespace) -> bool:
    return args.root is None and os.path.isdir("/run/systemd/system")


def _reload_system() -> list[bool]:
    return [
        _run("systemctl", "daemon-reload"),
        _run(*_RELOAD_BUS),
        _run("udevadm", "control", "--reload"),
    ]


def install(args: Namespace) -> int:
    with _changing(args, "install") as root:
        program = _program(args, root)
        in_unit = str(program).replace("%", "%%")
        in_unit = f'"{in_unit}"' if " " in in_unit else in_unit
        done = []
        # The user comes first: the bus and udev look it up as soon as they read their files.
        _write(_inside(root, SYSUSERS), resource(FILES[SYSUSERS]).read_text())
        if args.root is None:
            done.append(_run("systemd-sysusers", f"/{SYSUSERS}"))
        elif (
            os.geteuid() == 0
            and (root / "etc/passwd").is_file()
            and shutil.which("systemd-sysusers")
        ):
            done.append(_run("systemd-sysusers", f"--root={root}", "ledd.conf"))
        for relative, source in FILES.items():
            if relative != SYSUSERS:
                _write(
                    _inside(root, relative), resource(source).read_text().replace("@LEDD@", in_unit)
                )
        if os.path.lexists(board := _inside(root, BOARD)):
            print(printable(f"kept {board}"))
        else:
            schema = "# yaml-language-server: $schema=/usr/share/ledd/board.schema.json\n"
            _write(board, schema + resource("config/rak14001.yaml").read_text())
        link = _inside(root, LINK)
        if str(program.parent) not in _ON_PATH and (link.is_symlink() or not link.exists()):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(program)
    if _systemd_is_running(args):
        done += _reload_system()
        subsystems = (f"--subsystem-match={name}" for name in ("i2c-dev", "gpio", "misc", "pwm"))
        done.append(_run("udevadm", "trigger", "--settle", *subsystems))
        done.append(_run("systemctl", "try-restart", "ledd.service"))
    if args.root:
        print(printable(f"\nTo start it at boot: systemctl --root={root} enable ledd"))
    else:
        print(f"\nDescribe your board in /{BOARD}, then run:")
        print("  ledd check\n  sudo systemctl enable --now ledd\n  sudo usermod -aG ledd $USER")
    return 0 if all(done) else 1


def uninstall(args: Namespace) -> int:
    with _changing(args, "uninstall") as root:
        done = []
        if _systemd_is_running(args) and (root / UNIT).exists():
            done.append(_run("systemctl", "disable", "--now", "ledd.service"))
        links = [relative for relative in (LINK, _ENABLED) if (root / relative).is_symlink()]
        for relative in (*FILES, *links):
            if os.path.lexists(path := _inside(root, relative)):
                path.unlink()
                print(printable(f"removed {path}"))
        if (shared := root / "usr/share/ledd").is_dir() and not any(shared.iterdir()):
            shared.rmdir()
    if _systemd_is_running(args):
        done += _reload_system()
    print("The board file, the saved state and the user ledd stay.")
    return 0 if all(done) else 1
