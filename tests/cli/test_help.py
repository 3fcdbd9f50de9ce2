"""The help and the manual page."""

import re

import pytest

from ledd.cli import main
from ledd.cli.commands import COMMANDS, GROUPS
from ledd.cli.parser import parse
from ledd.light.curves import CURVES

from ..live import need, run

PUBLIC = [name for names in GROUPS.values() for name in names]
INTERNAL = {"names", "read-files", "prepare", "give-back"}


def help_of(capsys, *words):
    with pytest.raises(SystemExit):
        parse([*words, "--help"])
    return capsys.readouterr().out


def test_the_overview_lists_each_command_once_but_for_the_internal_ones(capsys):
    listed = re.findall(r"^  ([a-z-]+) +[a-z]", help_of(capsys).partition("options:")[0], re.M)
    assert (listed, COMMANDS.keys() - listed) == (PUBLIC, INTERNAL)


@pytest.mark.parametrize("name", ["play", "state"])
def test_the_usage_shows_the_wrapped_command(capsys, name):
    assert help_of(capsys, name).partition("\n\n")[0].endswith("[-- COMMAND]")


def test_the_help_lists_every_curve(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")  # or a name is wrapped at its hyphen
    (line,) = re.findall(r"--curve CURVE +(.*)", help_of(capsys, "set"))
    assert CURVES.keys() <= set(re.findall(r"[\w-]+", line))


def test_install_says_that_it_restarts_the_daemon(capsys):
    assert "restarts a running daemon" in help_of(capsys, "install")


def test_check_takes_config_as_run_does():
    files = [parse(["check", *words]).file for words in ([], ["a"], ["--config", "b"])]
    assert files == ["/etc/ledd/ledd.yaml", "a", "b"]


@pytest.mark.live
def test_the_installed_manual_has_every_command_and_flag(tmp_path, capsys):
    need("man")
    main(["install", "--root", str(tmp_path), "--program", "/usr/bin/ledd"])
    page = run("man", "--warnings", "--local-file", tmp_path / "usr/share/man/man1/ledd.1")
    assert (page.returncode, page.stderr) == (0, "")
    for name in PUBLIC:
        section = re.search(rf"^   ledd {name}\n((?:    .*\n|\n)+)", page.stdout, re.M)[1]
        flags = set(re.findall(r"^  (--[a-z-]+)", help_of(capsys, name), re.M))
        assert {flag for flag in flags if flag not in section} == set()
