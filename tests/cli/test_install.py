"""`ledd install --root`: what goes into an image. The guest has the running system."""

import pytest

from ledd.board import load_board
from ledd.cli import main
from ledd.cli.install.sandbox import DROP_IN
from ledd.hardware import nodes

pytestmark = pytest.mark.live

BOARD = "etc/ledd/ledd.yaml"
OLD_UNIT = "etc/systemd/system/ledd.service"
OLD_RULE = "etc/udev/rules.d/90-ledd.rules"
ENABLED = "etc/systemd/system/multi-user.target.wants/ledd.service"


class Image:
    def __init__(self, root):
        self.root = root

    def install(self, program="/usr/bin/ledd"):
        return main(["install", "--root", str(self.root), "--program", program])

    def uninstall(self):
        return main(["uninstall", "--root", str(self.root)])

    def add(self, name, text="", link=None):
        (path := self.root / name).parent.mkdir(parents=True, exist_ok=True)
        path.symlink_to(link) if link else path.write_text(text)
        return path

    def files(self):
        paths = (path for path in self.root.rglob("*") if path.is_symlink() or path.is_file())
        return {str(path.relative_to(self.root)) for path in paths}

    def bound(self):
        lines = (self.root / DROP_IN).read_text().splitlines() if DROP_IN in self.files() else []
        return [line for line in lines if line.startswith("Bind")]


@pytest.fixture
def image(tmp_path):
    return Image(tmp_path / "image")


def test_a_program_in_usr_leaves_etc_and_usr_local_to_the_owner(image, capsys):
    image.install("/opt/ledd/bin/ledd")
    image.add(ENABLED, link="/usr/local/lib/systemd/system/ledd.service")
    assert image.install() == 0
    assert {name for name in image.files() if name.startswith(("etc", "usr/local"))} == {
        BOARD,
        ENABLED,
    }
    assert str((image.root / ENABLED).readlink()) == "/usr/lib/systemd/system/ledd.service"
    assert "\\n" not in capsys.readouterr().out
    assert image.uninstall() == 0
    assert image.files() == {BOARD}


def test_the_board_of_an_image_drives_nothing(image, tmp_path, monkeypatch):
    Image(tmp_path).add("sys/class/leds/ACT/max_brightness", "1")  # the build machine's
    monkeypatch.setattr(nodes, "SYS", str(tmp_path / "sys"))
    image.install()
    board = load_board(str(image.root / BOARD))
    assert (board.lights, board.drivers) == ({}, {})


def test_an_edited_unit_of_the_first_layout_is_set_aside(image, capsys):
    image.add(OLD_RULE, "a rule")
    unit = image.add(OLD_UNIT, "edited")
    image.add(ENABLED, link=f"/{OLD_UNIT}")
    assert image.install() == 0
    assert not {OLD_RULE, OLD_UNIT} & image.files()
    assert unit.with_name("ledd.service.old").read_text() == "edited"
    assert (image.root / str((image.root / ENABLED).readlink()).lstrip("/")).is_file()
    assert "systemctl edit ledd" in capsys.readouterr().err


def test_the_owners_unit_and_drop_ins_stay(image, capsys):
    own = {OLD_UNIT, f"{OLD_UNIT}.d/override.conf"}
    for name in own:
        image.add(name, "mine")
    assert image.install() == 0
    assert "overrides" in capsys.readouterr().err
    image.uninstall()
    assert image.files() == {BOARD, *own}


@pytest.mark.parametrize(
    ("target", "bound"),
    [
        ("/data/leds.yaml", []),
        ("../product/leds.yaml", []),
        ("/var/lib/ledd/leds.yaml", []),
        ("ledd.yaml", []),
        ("/boot/firmware/leds.yaml", ["BindReadOnlyPaths=-/boot/firmware"]),
        ("../../run/made/leds.yaml", ["BindReadOnlyPaths=-/run/made"]),
        ("/mnt/100% mine/leds.yaml", ['BindReadOnlyPaths=-"/mnt/100%% mine"']),
    ],
)
def test_the_service_is_shown_where_the_board_leads(image, target, bound):
    board = image.add(BOARD, link=target)
    assert image.install() == 0
    assert image.bound() == bound
    board.unlink()
    image.install()
    assert image.bound() == []


def test_showing_all_of_run_is_worth_a_warning(image, capsys):
    image.add(BOARD, link="/run/leds.yaml")
    assert image.install() == 0
    assert image.bound() == ["BindReadOnlyPaths=-/run"]
    assert "will see all of /run" in capsys.readouterr().err


def test_the_service_is_shown_its_venv_and_what_drop_ins_name(image):
    image.add("var/local/state/state.json")
    image.add(
        f"{OLD_UNIT}.d/override.conf",
        "[Service]\n#ExecStart=/media/no\nExecStart=\nExecStart=/srv/venv/bin/ledd run \\\n"
        "  --config=/var/lib/app/leds.yaml --state-dir /var/local/state\n"
        "ReadWritePaths=-/var/local/state\n",
    )
    image.install("/srv/venv/bin/ledd")
    assert image.bound() == [
        "BindReadOnlyPaths=-/srv/venv",
        "BindReadOnlyPaths=-/var/lib/app",
        "BindPaths=-/var/local/state",
    ]


def test_a_link_out_of_the_image_is_not_followed(image, tmp_path, capsys):
    (outside := tmp_path / "outside").mkdir()
    image.add("usr/lib", link=outside)
    assert image.install() == 1
    assert "leads out of" in capsys.readouterr().err
    assert not any(outside.iterdir())
