"""The wheel, away from the checkout."""

import os
import sys
import zipfile

import pytest

from .live import PROJECT, run

pytestmark = pytest.mark.live


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    built = run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, PROJECT)
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        return run(sys.executable, *arguments, cwd=folder, env=environment)

    assert python("-c", "import ledd; print(ledd.__file__)").stdout.startswith(str(folder))
    return lambda *arguments: python("-m", "ledd", *arguments)


def test_the_demo_tours_without_a_terminal(installed):
    result = installed("demo")
    assert (result.returncode, result.stderr) == (0, "")
    assert "\x1b" not in result.stdout
    assert "231.3" in result.stdout
    assert "alarm (blink, priority 200) over mail" in result.stdout


def test_install_into_an_image_keeps_the_board_and_uninstall_undoes_it(installed, tmp_path):
    def files():
        paths = (path for path in tmp_path.rglob("*") if path.is_symlink() or path.is_file())
        return {str(path.relative_to(tmp_path)) for path in paths}

    arguments = ("install", "--root", tmp_path, "--program", "/opt/my ledd/bin/ledd")
    assert installed(*arguments).returncode == 0
    unit = (tmp_path / "usr/local/lib/systemd/system/ledd.service").read_text()
    assert 'ExecStart="/opt/my ledd/bin/ledd" run' in unit
    assert "etc/dbus-1/system.d/org.ledd1.conf" in files()
    board = tmp_path / "etc/ledd/ledd.yaml"
    assert installed("check", board).returncode == 0
    board.write_text("# mine")
    assert "kept" in installed(*arguments).stdout
    assert installed("uninstall", "--root", tmp_path).returncode == 0
    assert (files(), board.read_text()) == ({"etc/ledd/ledd.yaml"}, "# mine")
