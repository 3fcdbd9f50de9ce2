"""Runs in the guest: answers each line of JSON on the virtio port with a command's result."""

import base64
import json
import os
import pwd
import select
import signal
import subprocess

PORT = "/dev/virtio-ports/agent"
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin"
STATUS_NOT_STARTED = 126


def execute(command: str, user: str, stdin_base64: str, timeout_s: float) -> dict:
    # Files, not pipes: a background process may keep them open, and write, for ever.
    with memory_file() as stdin, memory_file() as stdout, memory_file() as stderr:
        stdin.write(base64.b64decode(stdin_base64))
        stdin.seek(0)
        try:
            process = spawn(command, user, stdin=stdin, stdout=stdout, stderr=stderr)
        except (KeyError, OSError, ValueError) as error:
            return {"status": STATUS_NOT_STARTED, "stdout": "", "stderr": str(error)}
        status = wait(process, timeout_s)
        return {"status": status, "stdout": contents(stdout), "stderr": contents(stderr)}


def spawn(command: str, user: str, **streams) -> subprocess.Popen:
    account = pwd.getpwnam(user)
    return subprocess.Popen(
        ["/bin/bash", "-c", command],
        user=account.pw_uid,
        group=account.pw_gid,
        extra_groups=os.getgrouplist(user, account.pw_gid),
        env={"PATH": PATH, "HOME": account.pw_dir, "USER": user, "LANG": "C.UTF-8"},
        cwd="/",
        start_new_session=True,
        **streams,
    )


def wait(process: subprocess.Popen, timeout_s: float) -> int | None:
    """Return the exit status, or None after a timeout."""
    with open(os.pidfd_open(process.pid), "rb", buffering=0) as exited:
        if select.select([exited], [], [], timeout_s)[0]:
            return process.wait()
    # No waiting after this: a process blocked in the kernel, as by an unbind, outlives SIGKILL.
    os.killpg(process.pid, signal.SIGKILL)
    return None


def memory_file():
    return open(os.memfd_create("stream"), "a+b")


def contents(file) -> str:
    size = os.fstat(file.fileno()).st_size
    return os.pread(file.fileno(), size, 0).decode(errors="replace")


def main() -> None:
    # The port can be opened only once.
    port = os.open(PORT, os.O_RDWR)
    with open(port, "rb") as requests, open(os.dup(port), "wb") as replies:
        # An empty line tells the host that the agent is listening.
        replies.write(b"\n")
        replies.flush()
        for line in requests:
            replies.write(json.dumps(execute(**json.loads(line))).encode() + b"\n")
            replies.flush()


if __name__ == "__main__":
    main()
