"""The manual's examples run, and its tables are whole."""

import os
import re
import shlex
from xml.etree import ElementTree

import pytest

from ledd.board import load_board
from ledd.board.drivers import any_driver_keys
from ledd.board.lights import LIGHT_KEYS
from ledd.board.patterns import LOOK_KEYS
from ledd.board.states import STATE_KEYS
from ledd.board.states.conditions import CONDITION_KEYS, VALUE_KEYS
from ledd.bus import OPTION_TYPES
from ledd.cli.commands import COMMANDS
from ledd.cli.parser import parse
from ledd.conditions.presets import PRESETS
from ledd.light.curves import CURVES
from ledd.light.patterns import BUILT_IN
from ledd.notify.rules import load_rules
from ledd.outputs import all_models

from .live import DEMO_BOARD, LEDD, PROJECT, Daemon, run

PAGES = {path.name: path for path in (PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md")))}
# tests/vm/test_readme.py runs the README's, which begin with sudo, and test_recipes.py the recipes.
RUNNABLE = re.compile(
    r"busctl |dbus-send |ledd (set|play|stop|off|dimmer|list|state (pairing|signal)) "
)


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", PAGES[page].read_text(), re.M | re.S)


def commands(page):
    return [line.strip() for block in blocks(page, "sh") for line in block.splitlines()]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")])
def test_board_and_rules_files_load(page, tmp_path):
    for text in blocks(page, "yaml"):
        (path := tmp_path / "example.yaml").write_text(text)
        assert load_rules(str(path)).rules if "rules:" in text else load_board(str(path)).drivers


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != "recipes.md" and any(map(RUNNABLE.match, commands(p)))]
)
def test_busctl_and_ledd_examples_run(page, bus, tmp_path):
    environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus.address}
    states = "{pairing: {}, signal: {value: {range: [-110, -60]}}}"
    text = blocks(page, "yaml")[0] if page == "pixels.md" else f"{DEMO_BOARD}states: {states}\n"
    with Daemon(tmp_path, text):
        for line in filter(RUNNABLE.match, commands(page)):
            program, *words = shlex.split(line, comments=True)
            result = run(*(LEDD if program == "ledd" else [program]), *words, env=environment)
            assert (result.returncode, result.stderr) == (0, ""), line


def test_every_other_ledd_example_parses():
    pattern = re.compile(r"(?:sudo )?(?:/opt/ledd/bin/)?ledd ([^&]*)")
    examples = [m[1] for page in PAGES for m in map(pattern.match, commands(page)) if m]
    assert len(examples) > 10
    for example in examples:
        assert parse(shlex.split(re.sub(r"\$\(\(.*\)\)", "1", example), comments=True)).handler


def dbus_members():
    trees = map(ElementTree.parse, PROJECT.glob("dbus/*.xml"))
    return [member.attrib["name"] for tree in trees for member in tree.findall("interface/*")]


def board_keys():
    return [*all_models(), *any_driver_keys(), *LIGHT_KEYS, *LOOK_KEYS]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("board.md", board_keys()),
        ("dbus.md", dbus_members()),
        ("patterns.md", [*BUILT_IN, *CURVES, *OPTION_TYPES]),
        ("command.md", list(COMMANDS)),
        ("states.md", [*STATE_KEYS, *CONDITION_KEYS, *PRESETS]),
        ("values.md", list(VALUE_KEYS)),
    ],
)
def test_a_reference_page_leaves_nothing_out(page, names):
    assert set(names) - set(re.findall(r"[`{]([\w-]+)", PAGES[page].read_text())) == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", PAGES[page].read_text()):
        target = PAGES[page].parent / (file or page)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
