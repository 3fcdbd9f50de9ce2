"""The releases' own source, from the git history."""

import subprocess
from pathlib import Path

COMMITS = {"1.0.0": "e83135c", "1.1.0": "0067a2b", "1.2.0": "a3c00b0"}


def unpack_release(folder, version):
    """False where there is no such history, as in a tarball or a shallow clone."""
    folder.mkdir(exist_ok=True)
    archive = folder / "source.tar"
    command = ["git", "-C", Path(__file__).parents[2], "archive", "-o", archive, COMMITS[version]]
    try:
        subprocess.run(command, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    return True
