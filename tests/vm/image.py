"""Build the guest image once and cache it: `python -m tests.vm.image`."""

import fcntl
import hashlib
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import host, kernel

VENV = "/opt/ledd"  # empty but for pip

_HERE = Path(__file__).parent
_INPUTS = ("host.py", "image.py", "kernel.py", "boot/*", "module/*")
_DISK_SIZE = "2G"
_GUEST_PACKAGES = (
    "acl",
    "brightnessctl",
    "dbus",
    "dbus-broker",
    "dbus-user-session",
    "gpiod",
    "i2c-tools",
    "iproute2",
    "kmod",
    "libnss-systemd",
    "libpam-systemd",
    "network-manager",
    "openssl",
    "passwd",
    # Without it, logind gives delay locks to root alone.
    "polkitd",
    "procps",
    "python3",
    "python3-dbus-next",
    "python3-dbusmock",
    "python3-jeepney",
    "python3-libgpiod",
    "python3-smbus2",
    "python3-venv",
    "python3-yaml",
    "rauc",
    "rauc-service",
    "squashfs-tools",
    "sudo",
    "systemd",
    "systemd-sysv",
    "tzdata",
    "udev",
    "upower",
    "util-linux",
)
_UNWANTED_PATHS = ("/usr/share/doc/*", "/usr/share/locale/*", "/usr/share/man/*")


@dataclass(frozen=True)
class Image:
    folder: Path

    @property
    def vmlinuz(self) -> Path:
        return self.folder / "vmlinuz"

    @property
    def initramfs(self) -> Path:
        return self.folder / "initramfs.cpio"

    @property
    def disk(self) -> Path:
        return self.folder / "root.ext4"


def ensure_image() -> Image:
    """Return the cached image, building it first if its inputs have changed.

    Package versions are no input, so a cached image needs neither apt nor a network.
    Delete it to get newer packages.
    """
    host.require_tools()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").resolve() / "ledd-vm"
    image = Image(cache / _hash_inputs())
    if image.folder.exists():
        return image
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not image.folder.exists():
            print(f"building {image.folder}, which takes a few minutes", file=sys.stderr)
            with tempfile.TemporaryDirectory(dir=cache, prefix="build-") as work:
                _build(Path(work)).folder.rename(image.folder)
    return image


def _hash_inputs() -> str:
    digest = hashlib.sha256(host.GUEST_SUITE.encode())
    for path in sorted(path for pattern in _INPUTS for path in _HERE.glob(pattern)):
        if path.is_file():
            digest.update(f"{path.relative_to(_HERE)}\0".encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _build(work: Path) -> Image:
    sources = host.apt_sources()
    image = Image(work / "image")
    image.folder.mkdir()
    kernel.build(work, work / "overlay", image.vmlinuz, image.initramfs)
    host.run(
        "mmdebstrap",
        "--variant=apt",
        "--architectures=amd64",
        f"--include={','.join(_GUEST_PACKAGES)}",
        *(f"--aptopt={option}" for option in host.apt_options()),
        *(f"--dpkgopt=path-exclude={path}" for path in _UNWANTED_PATHS),
        # Making it takes seconds here, and a minute under emulation.
        f'--customize-hook=chroot "$1" python3 -m venv {VENV}',
        host.GUEST_SUITE,
        work / "root.tar",
        *sources,
    )
    shutil.copytree(_HERE / "boot", work / "boot")
    # fakeroot keeps the owners and device nodes when an ordinary user builds.
    host.run("fakeroot", "sh", "boot/make-disk.sh", image.disk, _DISK_SIZE, cwd=work)
    return image


if __name__ == "__main__":
    try:
        print(ensure_image().folder)
    except host.HostError as error:
        sys.exit(str(error))
