"""A desktop session of its own: two private buses, a home, and a user without privileges."""

import importlib.util
import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from ledd.bus.private import child_process

from ..live import Process, run, until

# Like a session bus, but it starts no services, and lets in the tests where they run as root.
BUS_CONFIG = """<busconfig>
  <listen>unix:path={path}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="root"/>
    <allow own="*"/>
    <allow send_destination="*" eavesdrop="true"/>
    <allow eavesdrop="true"/>
  </policy>
</busconfig>
"""


class Session(ExitStack):
    """While it lasts, this process's bus addresses are the session's too."""

    def __init__(self):
        super().__init__()
        # pytest's own folders are closed to other users.
        self.home = Path(
            self.enter_context(tempfile.TemporaryDirectory(prefix="ledd-", dir="/tmp"))
        )
        self._as_user = {}
        if os.getuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self._as_user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            shutil.chown(self.home, nobody.pw_uid, nobody.pw_gid)
        self.env = {
            "PATH": f"{self.home}/bin:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "HOME": str(self.home),
            "XDG_RUNTIME_DIR": str(self.home),
            "GSETTINGS_BACKEND": "memory",
            "NO_AT_BRIDGE": "1",
        }

    def start_buses(self):
        patch = self.enter_context(pytest.MonkeyPatch.context())
        patch.delenv("NOTIFY_SOCKET", raising=False)
        for kind in ("session", "system"):
            config = self.write(f"{kind}.conf", BUS_CONFIG.format(path=self.home / kind))
            self.start("dbus-daemon", "--nofork", f"--config-file={config}", log=kind)
            until((self.home / kind).exists)
            name, address = f"DBUS_{kind.upper()}_BUS_ADDRESS", f"unix:path={self.home / kind}"
            self.env[name] = address
            patch.setenv(name, address)

    def write(self, name, text):
        path = self.home / name
        self.run("mkdir", "-p", path.parent)
        path.write_text(text)
        path.chmod(0o644)
        return path

    def _options(self):
        return {"env": self.env, "cwd": self.home, **self._as_user}

    def start(self, *command, log=None):
        log_path = self.home / f"{log or Path(command[0]).name}.log"
        return self.enter_context(Process(log_path, *command, **self._options()))

    def run(self, *command):
        result = run(*command, **self._options())
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def install_ledd(self):
        """A copy on the session's PATH: this Python and checkout may be closed to its user."""
        for package in ("ledd", "dbus_next", "jeepney", "yaml"):
            source = Path(importlib.util.find_spec(package).origin).parent
            shutil.copytree(source, self.home / "lib" / package)
        script = f'#!/bin/sh\nPYTHONPATH={self.home}/lib exec python3 -m ledd --session "$@"\n'
        self.write("bin/ledd", script)
        run("chmod", "-R", "a+rx", self.home / "lib", self.home / "bin")

    def start_x11(self):
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        xvfb = self.enter_context(child_process(command, **pipes, **self._options()))
        self.env["DISPLAY"] = f":{xvfb.stdout.readline().strip()}"

    def start_sway(self):
        self.env |= {"WLR_BACKENDS": "headless", "WLR_RENDERER": "pixman"}
        config = self.write("sway.conf", "xwayland disable\nswaybg_command -\n")
        self.start("sway", "--config", config)
        self.env["WAYLAND_DISPLAY"] = until(lambda: list(self.home.glob("wayland-?")))[0].name
