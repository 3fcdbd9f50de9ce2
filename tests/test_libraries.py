"""ledd where a distribution ships less than pip brings."""

import os
from unittest import mock

import pytest

from ledd.board.model import Line
from ledd.errors import HardwareError

from .boards import one_chip
from .live import LEDD, Daemon, get, run

pytestmark = pytest.mark.live

# No such devices exist, so the real backend touches nothing.
ON_I2C = one_chip("chip: ncp5623, bus: /dev/i2c-99999", status="channels: LED1")
ON_GPIO = one_chip(
    "chip: ncp5008, cs: {chip: /dev/gpiochip99999, line: 1},"
    " clock: {chip: /dev/gpiochip99999, line: 2}",
    panel="",
)
GPIODS = {
    "it is not installed": "raise ModuleNotFoundError('no gpiod', name='gpiod')",
    "it does not load (libgpiod.so.3": "raise ImportError('libgpiod.so.3: no such file')",
    "1.x is installed": "class Chip: ...\nclass Line: ...\nLINE_REQ_DIR_OUT = 3",
}


def with_gpiod(folder, source):
    (folder / "site").mkdir()
    (folder / "site/gpiod.py").write_text(source)
    paths = filter(None, (str(folder / "site"), os.environ.get("PYTHONPATH")))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@pytest.mark.parametrize(("cause", "source"), GPIODS.items(), ids=GPIODS)
def test_a_board_with_lines_says_which_gpiod_to_install(bus, tmp_path, cause, source):
    environment = with_gpiod(tmp_path, source)
    with Daemon(tmp_path, ON_GPIO, simulate=False, env=environment) as daemon:
        daemon.until_logged(cause)
        assert get("/driver/chip", "Online") is False
        listed = run(*LEDD, "list", "--session", env=environment).stdout
        assert cause in listed
        assert "python3-libgpiod" in listed
        assert "Traceback" not in daemon.log


def test_a_board_without_lines_never_imports_gpiod(bus, tmp_path):
    environment = with_gpiod(tmp_path, "import os; os._exit(9)")
    with Daemon(tmp_path, ON_I2C, simulate=False, env=environment) as daemon:
        daemon.until_logged("/dev/i2c-99999 does not exist")
        assert get("/driver/chip", "Online") is False


def test_the_installed_gpiod_takes_the_calls_that_ledd_makes(tmp_path, monkeypatch):
    """Its own classes and signatures, without a kernel. The guest has only the newest gpiod."""
    gpiod = pytest.importorskip("gpiod")
    from ledd.hardware.gpio import GpioOutput

    (node := tmp_path / "gpiochip0").touch()
    line = Line(str(node), 3, active_low=True)
    with pytest.raises(HardwareError, match="cannot request"):
        GpioOutput(line, high=True)
    chip, request = (
        mock.create_autospec(c, instance=True) for c in (gpiod.Chip, gpiod.LineRequest)
    )
    chip.__enter__.return_value, chip.request_lines.return_value = chip, request
    chip.get_info.return_value = gpiod.ChipInfo("gpiochip0", "a label", 8)
    monkeypatch.setattr(gpiod, "Chip", lambda path: chip)
    output = GpioOutput(line, high=True)
    settings = chip.request_lines.call_args.args[0][3]
    assert (settings.active_low, settings.output_value) == (True, gpiod.line.Value.ACTIVE)
    output.drive(0)
    output.close()
    assert request.method_calls == [
        mock.call.set_value(3, gpiod.line.Value.INACTIVE),
        mock.call.release(),
    ]


def test_the_names_of_colours_load_only_when_one_is_used():
    script = (
        "import sys; from ledd.light.color import parse_color\n"
        "for text in '#f80', 'fade00', '1,2,3', '2700K', 'hsl(1,2,3)', 'red':\n"
        "    parse_color(text); print(int('ledd.light.color_table' in sys.modules), end='')"
    )
    assert run(LEDD[0], "-c", script).stdout == "000001"
