"""`ledd install --root`: what goes into an image. The guest has the running system."""

import pytest

from ledd.board import load_board
from ledd.cli import main
from ledd.hardware import nodes
from ledd.install.layout import MODULES, NO_PREPARE, OPTIONAL_PATHS, PATHS, TESTED_FILES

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

    def contents(self):
        paths = {name: self.root / name for name in self.files()}
        return {n: p.readlink() if p.is_symlink() else p.read_text() for n, p in paths.items()}

    def lines(self, name, start):
        lines = (self.root / name).read_text().splitlines() if name in self.files() else []
        return [line for line in lines if line.startswith(start)]

    def bound(self):
        """Read-only, unless it ends in a star."""
        read, written = (self.lines(PATHS, f"Bind{kind}Paths=") for kind in ("ReadOnly", ""))
        return [line.partition("=-")[2] for line in read + [f"{line}*" for line in written]]

    def override(self, *lines):
        self.add(f"{OLD_UNIT}.d/override.conf", "\n".join(["[Service]", *lines]))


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
        ("/data/leds/leds.yaml", ["/data/leds"]),
        ("../product/leds.yaml", ["/etc/product"]),
        ("/var/lib/ledd/leds.yaml", []),
        ("/usr/lib/product/leds.yaml", []),
        ("ledd.yaml", []),
        ("../../run/made/leds.yaml", ["/run/made"]),
        ("/mnt/100% mine/leds.yaml", ['"/mnt/100%% mine"']),
        ("/boot/firmware/leds.yaml", ["/boot/firmware/leds.yaml"]),
        ("../leds.yaml", ["/etc/leds.yaml"]),
        ("/leds.yaml", ["/leds.yaml"]),
    ],
)
def test_the_service_is_shown_where_the_board_leads(image, target, bound):
    board = image.add(BOARD, link=target)
    assert image.install() == 0
    assert image.bound() == bound
    board.unlink()
    image.install()
    assert image.bound() == []


def test_the_service_is_shown_its_venv_its_python_and_what_drop_ins_name(image):
    image.add("var/local/state/state.json")
    image.add("srv/venv/bin/ledd", "#!/srv/venv/bin/python\n")
    image.add("srv/venv/bin/python", link="/opt/python/current/bin/python3")
    image.add("opt/python/current", link="3.12")
    for name in ("bin/python3", "lib/os.py", "etc/secret"):
        image.add(f"opt/python/3.12/{name}")
    image.add("srv/venv/pyvenv.cfg", "home = /opt/python/current/bin\n")
    image.add("etc/default/ledd", "# a comment\nOPTIONS='--config=leds.yaml'\n")
    image.override(
        "#ExecStart=/media/no",
        "ExecStartPre=-+/data/setup /data/secret/key",
        "EnvironmentFile=-/etc/default/ledd",
        "Environment=PYTHONPATH=/data/python",
        "WorkingDirectory=/var/lib/app",
        "ExecStart=",
        "ExecStart=/srv/venv/bin/ledd run \\\n  $OPTIONS --state-dir /var/local/state",
        "ReadWritePaths=-/var/local/state",
    )
    image.add("var/lib/app/leds.yaml", "lights: {}")
    image.install("/srv/venv/bin/ledd")
    assert image.bound() == [
        "/data/python",
        "/data/setup",
        *(f"/opt/python/{name}/{part}" for name in ("3.12", "current") for part in ("bin", "lib")),
        "/srv/venv/bin",
        "/srv/venv/pyvenv.cfg",
        "/var/lib/app",
        "/var/local/state*",
    ]


NEEDY = "patterns: {p: {trigger: timer}}\nstates: {b: {when: {file: /run/app/up}, show: []}}"


@pytest.mark.parametrize("folder", ["etc/leds", "var/lib/ledd"])
def test_the_boards_modules_and_files_are_listed_whoever_can_change_it(image, capsys, folder):
    image.add("var/run", link="../run")
    image.add(BOARD, link=f"/{folder}/leds.yaml")
    board = image.add(f"{folder}/leds.yaml", NEEDY.replace("/run/app/up", "'/var/run/my app/$up'"))
    assert image.install() == 0
    assert ("can change /var/lib/ledd," in capsys.readouterr().err) == (folder == "var/lib/ledd")
    assert image.lines(MODULES, "ledtrig") == ["ledtrig-timer"]
    files = image.lines(TESTED_FILES, " ")
    assert files == ['    "/run/my app/$$up" \\', '    "/var/run/my app/$$up"']
    assert "/run/ledd-files" in image.bound()
    assert image.lines(PATHS, "Wants=") == ["Wants=ledd-files.socket"]
    board.write_text("states: {a: {when: {file: /sys/class/net/eth0/carrier}, show: []}}")
    image.install()
    assert not {MODULES, TESTED_FILES, NO_PREPARE} & image.files()


@pytest.mark.parametrize("part", ["data/ledd", "data/ledd/venv/lib"])
def test_root_runs_no_ledd_that_another_can_change(image, capsys, part):
    image.add("data/ledd/venv/lib/site.py")
    image.add(program := "data/ledd/venv/bin/ledd", "#!/data/ledd/venv/bin/python")
    image.install(f"/{program}")
    assert (NO_PREPARE in image.files(), capsys.readouterr().err) == (False, "")
    image.override(f"ReadWritePaths=/{part}")
    image.install(f"/{program}")
    assert image.lines(NO_PREPARE, "Condition") == ["ConditionPathExists=!/"]
    assert f"not only root can change /{part}," in capsys.readouterr().err


@pytest.mark.parametrize("mistake", ["lihgts: {}", "lights: {", None])
def test_a_bad_board_or_one_that_has_gone_changes_nothing(image, capsys, mistake):
    image.add("run/systemd/system/booted")
    image.add(BOARD, link="/data/leds/board.yaml")
    board = image.add("data/leds/board.yaml", NEEDY)
    assert image.install("/opt/ledd/bin/ledd") == 0
    for name in (MODULES, TESTED_FILES, OLD_RULE):
        image.add(name, "from an earlier release")
    board.write_text(mistake) if mistake else board.unlink()
    before = image.contents()
    capsys.readouterr()
    assert image.install() == 1
    said = capsys.readouterr()
    assert (image.contents(), said.out, "board.yaml" in said.err) == (before, "", True)


def test_a_path_that_a_drop_in_hides_need_not_exist_in_the_sandbox(image):
    image.override("InaccessiblePaths=/etc/myapp")
    image.install()
    hidden = image.lines(OPTIONAL_PATHS, "InaccessiblePaths=")
    assert (hidden[0], hidden[-1]) == ("InaccessiblePaths=", "InaccessiblePaths=-/etc/myapp")
    assert "InaccessiblePaths=-/sys/kernel" in hidden


def test_a_link_out_of_the_image_is_not_followed(image, tmp_path, capsys):
    (outside := tmp_path / "outside").mkdir()
    image.add("usr/lib", link=outside)
    assert image.install() == 1
    assert "leads out of" in capsys.readouterr().err
    assert not any(outside.iterdir())


@pytest.mark.parametrize(("enabled", "masked"), [(True, False), (True, True), (False, False)])
def test_armbians_saver_of_leds_is_named_while_it_would_run(image, capsys, enabled, masked):
    unit = "armbian-led-state.service"
    image.add(f"lib/systemd/system/{unit}", "[Service]")
    if enabled:
        image.add(
            f"etc/systemd/system/basic.target.wants/{unit}", link=f"/lib/systemd/system/{unit}"
        )
    if masked:
        image.add(f"etc/systemd/system/{unit}", link="/dev/null")
    assert image.install() == 0
    advice = f"systemctl --root={image.root} mask {unit}"
    assert (advice in capsys.readouterr().err) == (enabled and not masked)
