"""What needs a session to itself."""

from ..live import PROJECT, until
from ..notify.test_notify import playing, send
from .conftest import bridge, running
from .servers import Gnome, Mako


def test_with_the_mako_hook_a_normal_one_lies_under_a_critical_one():
    with running(Mako, (PROJECT / "config/hooks/mako.conf").read_text()):
        send("-u", "critical", "one")
        until(lambda: playing() == ["blink"])
        send("two")
        until(lambda: playing() == ["blink", "breathe"])
        assert playing("panel") == []


def test_the_lights_go_with_gnome_shell_though_its_relay_stays():
    with running(Gnome) as (session, gnome), bridge(session):
        send("-u", "critical", "x")
        until(playing)
        gnome.shell.process.kill()
        assert until(lambda: playing() == [])
