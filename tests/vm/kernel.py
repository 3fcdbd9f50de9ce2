"""The guest's kernel, modules and initramfs, from packages that are unpacked, never installed."""

import lzma
import os
import re
import shutil
from pathlib import Path

from . import host

SERIES = "6.12"

_HERE = Path(__file__).parent
_BOOT_MODULES = ("virtio_blk", "ext4", "9pnet_virtio", "9p")
# Only these reach the guest, so udev finds no driver for QEMU's own SMBus and the like.
_STOCK_MODULES = (
    "autofs4",
    "configfs",
    "dm-verity",
    "dummy",
    "i2c-dev",
    "i2c-mux",
    "i2c-stub",
    "led-class-multicolor",
    "leds-gpio",
    "ledtrig-activity",
    "ledtrig-default-on",
    "ledtrig-heartbeat",
    "ledtrig-netdev",
    "ledtrig-oneshot",
    "ledtrig-pattern",
    "ledtrig-timer",
    "ledtrig-transient",
    "loop",
    "squashfs",
    "veth",
)
# Drivers that Debian's configuration leaves out.
_SOURCES = (
    "drivers/gpio/gpio-sim.c",
    "drivers/gpio/gpiolib.h",
    "drivers/i2c/muxes/i2c-mux-pca954x.c",
    "drivers/leds/leds-pca963x.c",
    "drivers/leds/rgb/leds-group-multicolor.c",
    "drivers/leds/rgb/leds-ncp5623.c",
    "drivers/leds/uleds.c",
    "drivers/power/supply/test_power.c",
    "kernel/irq/irq_sim.c",
)
# File, old text, new text. None of these changes what a driver sends to its hardware.
_EDITS = (
    # gpio-sim needs irq_sim, which is written to be built in and uses an unexported call.
    ("irq_sim.c", "handle_simple_irq(irq_to_desc(irqnum))", "generic_handle_irq(irqnum)"),
    (
        "irq_sim.c",
        "#include <linux/irq_sim.h>",
        '#include <linux/irq_sim.h>\n#include <linux/module.h>\nMODULE_LICENSE("GPL");',
    ),
    # These two find their devices through a device tree alone, and the guest has none.
    (
        "leds-ncp5623.c",
        ".probe = ncp5623_probe,",
        '.probe = ncp5623_probe, .id_table = (const struct i2c_device_id[]){ { "ncp5623" }, {} },',
    ),
    (
        "leds-group-multicolor.c",
        "devm_of_led_get_optional(dev, count)",
        "count < 3 ? devm_led_get(dev, (char[]){ '0' + count, 0 }) : NULL",
    ),
)


def build(work: Path, overlay: Path, vmlinuz: Path, initramfs: Path) -> None:
    """Write the kernel and the initramfs, and put the modules under `overlay`."""
    release, packages = newest_whole_release(_known_packages())
    tree = _unpack_packages(packages, work)
    shutil.copy(tree / f"boot/vmlinuz-{release}", vmlinuz)
    host.run("depmod", "-b", tree, release)

    modules = overlay / "usr/lib/modules" / release
    _copy_modules(tree, release, _STOCK_MODULES, modules / "kernel")
    for index in (tree / "lib/modules" / release).glob("modules.builtin*"):
        shutil.copy(index, modules)
    (modules / "modules.order").touch()
    for module in _compile_modules(tree, release, work / "modules"):
        host.run("objcopy", "--strip-debug", module, modules / "kernel" / module.name)
    host.run("depmod", "-b", overlay / "usr", release)

    _pack_initramfs(tree, release, work / "initramfs", initramfs)


def _known_packages() -> set[str]:
    return set(host.run("apt-cache", "pkgnames", "linux-").split())


def newest_whole_release(known: set[str]) -> tuple[str, list[str]]:
    """The release and its packages. Debian signs an image days after it has published the rest."""
    kbuilds = (re.fullmatch(rf"linux-kbuild-({re.escape(SERIES)}\.\d+.*)", name) for name in known)
    abis = [found[1] for found in kbuilds if found]
    for abi in sorted(abis, key=lambda abi: [*map(int, re.findall(r"\d+", abi))], reverse=True):
        release = f"{abi}-amd64"
        parts = [f"linux-headers-{release}", f"linux-headers-{abi}-common", f"linux-kbuild-{abi}"]
        for image in (f"linux-image-{release}", f"linux-image-{release}-unsigned"):
            if known >= {image, *parts}:
                return release, [image, *parts]
    raise host.HostError(
        f"apt has no Linux {SERIES} with its image, headers and kbuild: "
        f"it needs {host.SUITE}-security, and perhaps apt-get update"
    )


def _unpack_packages(kernel_packages: list[str], work: Path) -> Path:
    packages = (*kernel_packages, f"linux-source-{SERIES}", "busybox-static")
    try:
        host.run("apt-get", "download", *packages, cwd=work)
    except host.HostError as error:
        raise host.HostError(f"{error}\nIf apt's lists are old, run apt-get update.") from None
    tree = work / "packages"
    for package in work.glob("*.deb"):
        host.run("dpkg-deb", "--extract", package, tree)
    return tree


def _copy_modules(tree: Path, release: str, names: tuple[str, ...], to: Path) -> list[str]:
    """Copy modules with their dependencies, and return the file names in load order."""
    plan = host.run(
        "modprobe", "--show-depends", "--config", os.devnull,
        "--dirname", tree, "--set-version", release, "--all", *names,
    )  # fmt: skip
    to.mkdir(parents=True)
    copied = []
    for path in dict.fromkeys(re.findall(r"^insmod (.+\.ko\.xz)", plan, re.MULTILINE)):
        module = to / Path(path).stem
        # Decompressing a module and checking its type information are slow under emulation.
        module.write_bytes(lzma.decompress(Path(path).read_bytes()))
        host.run("objcopy", "--remove-section=.BTF", module)
        copied.append(module.name)
    return copied


def _compile_modules(tree: Path, release: str, folder: Path) -> list[Path]:
    shutil.copytree(_HERE / "module", folder)
    host.run(
        "tar", "--extract", "--file", tree / f"usr/src/linux-source-{SERIES}.tar.xz",
        "--use-compress-program=xz -T0", "--occurrence", "--transform=s,.*/,,",
        *(f"linux-source-{SERIES}/{source}" for source in _SOURCES),
        cwd=folder,
    )  # fmt: skip
    for name, old, new in _EDITS:
        _edit(folder / name, old, new)
    objects = " ".join(f"{source.stem}.o" for source in sorted(folder.glob("*.c")))
    (folder / "Kbuild").write_text(f"obj-m := {objects}\n")

    headers = tree / f"usr/src/linux-headers-{release}"
    makefile = headers / "Makefile"
    makefile.write_text(makefile.read_text().replace("/usr/src/", f"{tree}/usr/src/"))
    host.run(
        "make", f"-j{os.cpu_count() or 1}", "-C", headers, f"M={folder}",
        "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules",
    )  # fmt: skip
    return sorted(folder.glob("*.ko"))


def _edit(source: Path, old: str, new: str) -> None:
    text = source.read_text()
    if old not in text:
        raise host.HostError(f"the kernel's {source.name} no longer holds {old!r}")
    source.write_text(text.replace(old, new))


def _pack_initramfs(tree: Path, release: str, folder: Path, archive: Path) -> None:
    load_order = _copy_modules(tree, release, _BOOT_MODULES, folder / "modules")
    (folder / "modules/order").write_text("\n".join(load_order))
    shutil.copy(tree / "bin/busybox", folder)
    shutil.copy(_HERE / "boot/init", folder)
    (folder / "init").chmod(0o755)
    names = "".join(f"{path.relative_to(folder)}\n" for path in sorted(folder.rglob("*")))
    host.run("cpio", "-o", "--format=newc", "--owner=0:0", "-O", archive, cwd=folder, stdin=names)
