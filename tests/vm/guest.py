"""A running guest, and the commands sent to it."""

import base64
import contextlib
import json
import shlex
import socket
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from . import host
from .image import ensure_image

SHARE_IN_GUEST = "/mnt/share"

_BOOT_TIMEOUT_S = 300
# The agent enforces a command's timeout; this much later, the guest itself counts as hung.
_REPLY_MARGIN_S = 30
_POLL_INTERVAL_S = 0.1
_KERNEL_PARAMETERS = (
    "console=ttyS0 loglevel=4 panic=-1 systemd.show_status=error "
    # Emulation can stall for longer than the timer checks allow.
    "no_timer_check tsc=reliable "
    # These only save time.
    "mitigations=off cryptomgr.notests init_on_alloc=0 nokaslr audit=0 lsm=capability "
    "suspend.pm_test_delay=1 "
    # QEMU reuses translated code only at the same address, so this halves a short command's time.
    "norandmaps"
)


class GuestError(RuntimeError):
    """A command failed or timed out, or the guest stopped answering."""


@dataclass(frozen=True)
class Result:
    stdout: str
    stderr: str
    status: int  # negative for a signal, as in subprocess


class Guest:
    """Boots on entry and is killed on exit; whatever it wrote to its disk is then discarded.

    A `persistent` guest has a copy of the disk to itself, so it can power off and boot again.
    """

    share: Path  # the host folder that the guest sees, read-only, at SHARE_IN_GUEST

    def __init__(
        self,
        *,
        broker: bool = False,
        persistent: bool = False,
        kernel_parameters: str = "",
        cpus: int = 1,  # a second one costs the emulator more than it gives
        memory_mib: int = 1024,
    ) -> None:
        self.broker = broker
        self.kernel_parameters = kernel_parameters  # read at each boot
        self._persistent = persistent
        self._cpus = cpus
        self._memory_mib = memory_mib
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._image = ensure_image()
        with contextlib.ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ledd-vm-")))
            self.share = scratch / "share"
            self.share.mkdir()
            self.share.chmod(0o755)
            self._console = scratch / "console.log"
            self._disk = scratch / "root.ext4" if self._persistent else self._image.disk
            if self._persistent:
                host.run("cp", "--sparse=always", self._image.disk, self._disk)
            self._running = stack.enter_context(contextlib.ExitStack())
            self.boot()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._cleanup.close()

    def boot(self, *, wait: bool = True) -> None:
        """Without `wait`, return once commands can run, which is soon after basic.target."""
        self._running.close()
        self._out_of_step = False
        self._channel, qemu_end = socket.socketpair()
        self._running.enter_context(self._channel)
        self._replies = self._running.enter_context(self._channel.makefile("rb"))
        with qemu_end, self._console.open("wb") as console:
            self._qemu = subprocess.Popen(
                self._qemu_command(qemu_end.fileno()),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                pass_fds=[qemu_end.fileno()],
            )
        self._running.enter_context(self._qemu)
        self._running.callback(self._qemu.kill)

        self._exchange(b"", _BOOT_TIMEOUT_S, "the boot")
        if wait:
            self.run(
                "systemctl is-system-running --wait || { systemctl --failed; false; }",
                timeout_s=_BOOT_TIMEOUT_S,
            )

    def power_off(self, command: str = "systemctl poweroff") -> None:
        """Shut down in good order. console() has that whole boot, until the next one."""
        # In the background, so that the agent has answered before it is stopped.
        self.run(f"{{ sleep 0.1; {command}; }} &> /dev/console &")
        try:
            self._qemu.wait(_BOOT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            raise self._error(f"{command!r} did not end the guest") from None

    def reboot(self, *, wait: bool = True) -> None:
        self.power_off("systemctl reboot")
        self.boot(wait=wait)

    def run(
        self,
        cmd: str,
        user: str | None = None,
        check: bool = True,
        timeout_s: float = 60,
        stdin: str | bytes = b"",
    ) -> Result:
        """Run `cmd` in bash, as root by default. Processes put in the background live on.

        A timeout kills the command's process group and raises, whatever `check` says.
        The output streams are files, so write `>&2`: `> /dev/stderr` would truncate.
        """
        data = stdin.encode() if isinstance(stdin, str) else stdin
        request = {
            "command": cmd,
            "user": user or "root",
            "stdin_base64": base64.b64encode(data).decode(),
            "timeout_s": timeout_s,
        }
        line = json.dumps(request).encode() + b"\n"
        result = Result(**json.loads(self._exchange(line, timeout_s + _REPLY_MARGIN_S, repr(cmd))))
        if result.status is None:
            raise self._error(f"{cmd!r} did not end within {timeout_s} s", result)
        if check and result.status:
            raise self._error(f"{cmd!r} exited with {result.status}", result)
        return result

    def write(self, path: str | PurePosixPath, text: str | bytes) -> None:
        """Write a file as root, creating its folders."""
        path = PurePosixPath(path)
        folder, file = shlex.quote(str(path.parent)), shlex.quote(str(path))
        self.run(f"mkdir -p {folder} && cat > {file}", stdin=text)

    def wait_for(self, cmd: str, timeout_s: float = 30, user: str | None = None) -> Result:
        """Repeat `cmd` until it succeeds."""
        deadline_s = time.monotonic() + timeout_s
        while (result := self.run(cmd, user, check=False, timeout_s=timeout_s)).status:
            if time.monotonic() > deadline_s:
                raise self._error(f"{cmd!r} did not succeed within {timeout_s} s", result)
            time.sleep(_POLL_INTERVAL_S)
        return result

    def suspend(self) -> None:
        """Suspend through logind, and return once it has announced the resume."""
        count = "/sys/power/suspend_stats/success"
        before = int(self.run(f"cat {count}").stdout)
        self.run("systemctl suspend")
        self.wait_for(
            f"(( $(< {count}) > {before} )) && busctl get-property org.freedesktop.login1 "
            "/org/freedesktop/login1 org.freedesktop.login1.Manager PreparingForSleep | grep false",
            timeout_s=60,
        )

    def console(self) -> str:
        """What the kernel, systemd and QEMU have printed in this boot."""
        return self._console.read_text(errors="replace")

    def _exchange(self, request: bytes, timeout_s: float, subject: str) -> bytes:
        with self._lock:
            if self._out_of_step:
                raise self._error("the guest is unusable: an earlier command got no answer")
            # Stays set if anything interrupts, or the next command would get this one's reply.
            self._out_of_step = True
            try:
                self._channel.settimeout(timeout_s)
                self._channel.sendall(request)
                reply = self._replies.readline()
            except OSError as error:
                raise self._error(f"no answer from the guest during {subject}: {error}") from None
            if not reply.endswith(b"\n"):
                raise self._error(f"QEMU exited during {subject}")
            self._out_of_step = False
            return reply

    def _error(self, message: str, result: Result | None = None) -> GuestError:
        outputs = {"stdout": result.stdout, "stderr": result.stderr} if result else {}
        outputs["console"] = self.console()
        tails = (f"\n--- {name} ---\n{host.tail(text)}" for name, text in outputs.items() if text)
        return GuestError(message + "".join(tails))

    def _qemu_command(self, channel_fd: int) -> list[str]:
        system_bus = "broker" if self.broker else "daemon"
        writes = "cache=unsafe" if self._persistent else "snapshot=on"
        return [
            # QEMU dies with the thread that started it, so a killed test run leaves no guest.
            "setpriv", "--pdeathsig", "KILL",
            "qemu-system-x86_64", "-accel", "tcg", "-M", "q35,sata=off,smbus=off",
            # RDRAND spares the boot a wait for entropy.
            "-cpu", "qemu64,+rdrand", "-smp", str(self._cpus), "-m", str(self._memory_mib),
            "-nodefaults", "-no-reboot", "-display", "none", "-nic", "none", "-serial", "stdio",
            "-kernel", str(self._image.vmlinuz), "-initrd", str(self._image.initramfs),
            "-append", f"{_KERNEL_PARAMETERS} system_bus={system_bus} {self.kernel_parameters}",
            "-drive", f"file={self._disk},format=raw,if=virtio,{writes}",
            "-virtfs", f"local,path={self.share},mount_tag=share,security_model=none,readonly=on",
            "-device", "virtio-serial-pci",
            "-chardev", f"socket,id=agent,fd={channel_fd}",
            "-device", "virtserialport,chardev=agent,name=agent",
        ]  # fmt: skip
