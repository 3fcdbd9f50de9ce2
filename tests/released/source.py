"""The release's own source, from the git history."""

import shutil

from ..live import PROJECT, run

RELEASE = "e83135c"


def unpack_release(folder):
    """False where there is no such history, as in a tarball or a shallow clone."""
    folder.mkdir()
    archive = folder / "source.tar"
    if not shutil.which("git"):
        return False
    if run("git", "-C", PROJECT, "archive", "-o", archive, RELEASE).returncode:
        return False
    assert run("tar", "-xf", archive, "-C", folder).returncode == 0
    return True
