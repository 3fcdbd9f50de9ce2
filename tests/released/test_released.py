"""The two promises: programs for each release keep working, and its files open whole."""

import json
import shutil
from xml.etree import ElementTree

import pytest

from ..live import PROJECT, Daemon, get, ledd
from . import observe
from .source import unpack_release

each_release = pytest.mark.parametrize("version", observe.OBSERVERS)


def breaks(was, now, place=""):
    """What `now` lacks of `was`, or has changed. New keys and new warnings are no break."""
    if place.endswith("/warnings") and isinstance(now, list):
        now = [warning for warning in now if warning["key"] in [w["key"] for w in was]]
    if isinstance(was, dict) and isinstance(now, dict):
        for key, value in was.items():
            if key in now:
                yield from breaks(value, now[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for index, pair in enumerate(zip(was, now, strict=True)):
            yield from breaks(*pair, f"{place}/{index}")
    elif was != now or isinstance(was, bool) != isinstance(now, bool):
        yield f"{place} was {was!r}, and is {now!r}"


def recorded(version, name):
    return json.loads((observe.HERE / version / f"{name}.json").read_text())


def test_additions_pass_and_nothing_else():
    was = {"a": [{"b": 1}], "c": False}
    assert not list(breaks(was, {"a": [{"b": 1.0, "new": 2}], "c": False, "new": 3}))
    for now in ({"a": [{}]}, {"a": [{"b": 2}]}, {"a": []}, {"a": {"b": 1}}, {"c": 0}):
        assert len(list(breaks(was, was | now))) == 1


@pytest.mark.parametrize("name", observe.OBSERVERS["1.2.0"])
async def test_it_behaves_as_the_releases_did(bus, tmp_path, name):
    now = await observe.OBSERVERS["1.2.0"][name](tmp_path)
    versions = [version for version, observers in observe.OBSERVERS.items() if name in observers]
    found = [line for version in versions for line in breaks(recorded(version, name), now, version)]
    assert not found, "\n".join(found)


@each_release
def test_the_bus_policy_allows_all_that_it_did(version):
    def rules(path, verdict):
        return {
            (*policy.attrib.items(), *sorted(rule.attrib.items()))
            for policy in ElementTree.parse(path).iter("policy")
            for rule in policy.iter(verdict)
        }

    was, now = observe.HERE / version / "org.ledd1.conf", PROJECT / "dbus/org.ledd1.conf"
    assert rules(was, "allow") <= rules(now, "allow")
    assert not rules(now, "deny")


def base_states():
    lights = json.loads(ledd("list", "--json").stdout)["lights"]
    states = {light["name"]: {k: light[k] for k in ("color", "brightness")} for light in lights}
    return {"version": 1, "dimmer": get("", "Dimmer"), "lights": states}


@each_release
def test_the_releases_saved_state_opens_whole(bus, tmp_path, version):
    (tmp_path / "state").mkdir()
    shutil.copy(observe.HERE / version / "state.json", tmp_path / "state")
    with Daemon(tmp_path, observe.DEMO):
        assert base_states() == recorded(version, "state")


@each_release
def test_the_release_opens_what_this_build_saves(bus, tmp_path, version):
    """As after a rollback, from a board with a light that the release cannot drive."""
    if not unpack_release(tmp_path / "source", version):
        pytest.skip(f"the git history does not hold release {version}")
    # The release would need webcolors for a colour's name.
    board = observe.DEMO.replace("blue,", "00f,")
    newer = board.replace("lights:\n", "lights:\n  act: {led: ACT}\n")
    lines = ("set all 2700K 40%", "set status hsl(30,100%,50%)", "toggle keys", "release act")
    with Daemon(tmp_path, newer):
        for line in (*lines, "dimmer 30%"):
            assert ledd(*line.split()).returncode == 0
        saved = base_states()
    del saved["lights"]["act"]
    with Daemon(tmp_path, board, cwd=tmp_path / "source"):
        assert get("", "Version") == version
        assert base_states() == saved
    assert saved["lights"]["status"] == {"color": "#ff8000", "brightness": 0.4}
    assert [path.name for path in (tmp_path / "state").iterdir()] == ["state.json"]
