"""The host's tools: finding them, running them, and asking apt where Debian comes from."""

import os
import shutil
import subprocess
from pathlib import Path

SUITE = "bookworm"  # of the host, whose Linux 6.12 every guest runs
_GUESTS = {"12": ("bookworm", "3.11"), "13": ("trixie", "3.13")}
GUEST_SUITE, GUEST_PYTHON = _GUESTS[os.environ.get("DEBIAN", "12")]

_PACKAGE_OF_TOOL = {
    "apt-cache": "apt",
    "apt-config": "apt",
    "apt-get": "apt",
    "cpio": "cpio",
    "depmod": "kmod",
    "dpkg-deb": "dpkg",
    "fakeroot": "fakeroot",
    "make": "make",
    "mke2fs": "e2fsprogs",
    "mmdebstrap": "mmdebstrap",
    "modprobe": "kmod",
    "objcopy": "binutils",
    "qemu-system-x86_64": "qemu-system-x86",
    "setpriv": "util-linux",
    "x86_64-linux-gnu-gcc-12": "gcc-12",
    "xz": "xz-utils",
}
# An ordinary user's PATH lacks mke2fs and depmod.
_PATH = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
_INHERITED_APT_OPTIONS = (
    "Acquire::Check-Date",
    "Acquire::Check-Valid-Until",
    "Acquire::http::Proxy",
    "Acquire::https::Proxy",
)


class HostError(RuntimeError):
    """A host tool is missing or has failed."""


def require_tools() -> None:
    """Name every missing package at once, rather than one in the middle of each build."""
    missing = {tool: package for tool, package in _PACKAGE_OF_TOOL.items() if not _which(tool)}
    if missing:
        raise HostError(
            f"the VM tests need {', '.join(missing)}: "
            f"apt-get install {' '.join(sorted(set(missing.values())))} "
            "(tests/vm/packages.txt has the whole list)"
        )


def run(*argv: str | Path, cwd: Path | None = None, stdin: str = "") -> str:
    """Run a tool and return what it printed."""
    done = subprocess.run(
        argv,
        cwd=cwd,
        input=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, "PATH": _PATH, "LC_ALL": "C.UTF-8"},
        umask=0o022,
    )
    if done.returncode:
        output = tail(done.stdout + done.stderr)
        raise HostError(f"{argv[0]} exited with {done.returncode}:\n{output}")
    return done.stdout


def tail(text: str, lines: int = 40) -> str:
    return "\n".join(text.splitlines()[-lines:])


def apt_sources() -> list[str]:
    """The host's mirrors, as sources.list lines for the guest."""
    targets = run(
        "apt-get", "indextargets", "--format", "$(REPO_URI) $(CODENAME)",
        "Origin: Debian", "Identifier: Packages", "Component: main",
    )  # fmt: skip
    suites = (SUITE, f"{SUITE}-updates", f"{SUITE}-security")
    sources = [f"deb {line} main" for line in targets.splitlines() if line.split()[-1] in suites]
    if not sources:
        raise HostError(f"apt knows no Debian {SUITE} mirror: use Debian 12, run apt-get update")
    return [line.replace(f" {SUITE}", f" {GUEST_SUITE}") for line in dict.fromkeys(sources)]


def apt_options() -> list[str]:
    """The apt.conf lines without which the host's mirrors may be out of reach."""
    return run("apt-config", "dump", "--no-empty", *_INHERITED_APT_OPTIONS).splitlines()


def _which(tool: str) -> str | None:
    return shutil.which(tool, path=_PATH)
