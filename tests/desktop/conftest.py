from contextlib import contextmanager

import pytest

from ledd.notify.servers import SERVER

from ..live import Daemon, has_owner, need, until
from ..notify.test_notify import playing
from .session import Session

RULES = "rules: [{match: {category: email*}, pattern: mail, after_expiry: 2s}]"


@contextmanager
def running(server_class, *arguments):
    need("dbus-daemon", "busctl", "notify-send")
    with Session() as session:
        session.start_buses()
        session.install_ledd()
        session.enter_context(Daemon(session.home))
        server = server_class(session, *arguments)
        until(lambda: has_owner(SERVER))
        yield session, server


@pytest.fixture(scope="module")
def desktop(request):
    """One for all of a server's tests, since some take seconds to start."""
    with running(request.param) as started:
        yield started


@contextmanager
def bridge(session):
    session.write(".config/ledd/notify.yaml", RULES)
    with session.start("ledd", "notify") as process:
        process.until_logged("watching")
        yield
        assert process.log == "ledd: watching for notifications\n"


@pytest.fixture
def server(desktop):
    """With a fresh bridge, whose end takes its lights along."""
    session, server = desktop
    with bridge(session):
        yield server
    server.do_not_disturb(False)
    server.dismiss_all()
    until(lambda: playing() == [])
