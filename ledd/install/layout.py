"""Which file goes where."""

from pathlib import Path

from ledd.files import resource

BOARD = "etc/ledd/ledd.yaml"
LINK = "usr/local/bin/ledd"
SCHEMA = "usr/share/ledd/board.schema.json"
PATHS, OPTIONAL_PATHS, TESTED_FILES, NO_PREPARE = DROP_INS = (
    "etc/systemd/system/ledd.service.d/00-paths.conf",
    "etc/systemd/system/ledd.service.d/zz-optional-paths.conf",
    "etc/systemd/system/ledd-files.service.d/00-paths.conf",
    "etc/systemd/system/ledd-prepare.socket.d/00-paths.conf",
)
MODULES = "etc/modules-load.d/ledd.conf"
VENDOR, LOCAL = "usr", "usr/local"
_UNITS = (".service", ".socket")
USER_UNIT = "ledd-notify.service"


def prefix_of(program: Path) -> str:
    """Units never go in /etc: `systemctl mask` and `systemctl edit` need that place."""
    return VENDOR if str(program.parent) in ("/usr/bin", "/bin") else LOCAL


def unit_path(prefix: str, name: str = "ledd.service") -> str:
    return f"{prefix}/lib/systemd/{'user' if name == USER_UNIT else 'system'}/{name}"


def manual_path(prefix: str) -> str:
    return f"{prefix}/share/man/man1/ledd.1"


def sysusers_path(prefix: str) -> str:
    return f"{'usr/lib' if prefix == VENDOR else 'etc'}/sysusers.d/ledd.conf"


def files(prefix: str) -> dict[str, Path]:
    """The source of each file that is copied."""
    # The bus reads no policy under /usr/local.
    policies = f"{'usr/share' if prefix == VENDOR else 'etc'}/dbus-1/system.d"
    units, bus = resource("systemd"), resource("dbus")
    return {
        sysusers_path(prefix): units / "ledd.sysusers",
        **{unit_path(prefix, u.name): u for u in sorted(units.iterdir()) if u.suffix in _UNITS},
        **{f"{policies}/{policy.name}": policy for policy in sorted(bus.glob("*.conf"))},
        **{f"usr/share/dbus-1/system-services/{s.name}": s for s in sorted(bus.glob("*.service"))},
        "usr/share/bash-completion/completions/ledd": resource("config/ledd.bash"),
    }
