"""The Debian package, on the distribution's own Python libraries."""

import re

import pytest

from . import host
from .boards import SHUT_DOWN, WAKE_RED, rgb
from .devices import Adapter
from .guest import SHARE_IN_GUEST, Guest
from .installation import CHECKOUT
from .service import BOARD_FILE, Service
from .trace import Trace

LEFTOVERS = "find /etc /usr /var/lib ! -type d -path '*ledd*' ! -name '*.ko'"
# No licence has been chosen, and the manual is not in troff.
KNOWN_TO_LINTIAN = {"no-copyright-file", "no-manual-page"}


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """The package, and a later version of it."""
    folders = [tmp_path_factory.mktemp("deb") for _ in range(2)]
    for folder, version in zip(folders, ("", "99"), strict=True):
        host.run("make", "deb", f"DIST={folder}", f"DEB_VERSION={version}", cwd=CHECKOUT)
    return [next(folder.glob("ledd_*_all.deb")) for folder in folders]


def test_lintian_finds_nothing_new(packages):
    report = host.run("lintian", "--fail-on", "none", packages[0])
    print(report)
    assert set(re.findall(r"^[EW]: ledd: (\S+)", report, re.MULTILINE)) == KNOWN_TO_LINTIAN


def test_install_light_upgrade_and_purge(packages):
    with Guest() as guest, Trace(guest) as trace:

        def dpkg_install(package):
            (guest.share / package.name).write_bytes(package.read_bytes())
            return guest.run(f"dpkg --install {SHARE_IN_GUEST}/{package.name}", timeout_s=300)

        Adapter(guest)
        ledd = Service(guest)
        assert dpkg_install(packages[0]).stderr.count("ledd:") == 0
        assert (ledd.unit("UnitFileState"), ledd.unit("ActiveState")) == ("enabled", "active")

        ledd.reload(rgb())
        ledd.wait_online("rgb")
        trace.clear()
        guest.run("ledd set status red")
        assert trace.sent() == WAKE_RED

        # Messages advise this command, so it must leave the package's files alone.
        assert "wrote" not in guest.run("ledd install").stdout
        assert "apt remove ledd" in guest.run("ledd uninstall", check=False).stderr

        old_pid = ledd.unit("MainPID")
        dpkg_install(packages[1])
        assert ledd.unit("MainPID") not in (old_pid, "0")
        assert ledd.get("light/status", "Color") == "#ff0000"
        ledd.wait_online("rgb")

        trace.clear()
        assert "warning" not in guest.run("dpkg --purge ledd", timeout_s=300).stderr
        assert trace.sent() == SHUT_DOWN
        assert guest.run(LEFTOVERS).stdout.split() == [BOARD_FILE]
        assert guest.run(f"cat {BOARD_FILE}").stdout == rgb()
        assert ledd.complaints() == []
