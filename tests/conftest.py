import signal

import pytest

from ledd.bus.private import private_bus


@pytest.fixture
def bus(monkeypatch, tmp_path):
    """A private bus. Every address and folder that ledd might use leads away from the machine's."""
    with private_bus() as private:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", private.address)
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-system-bus")
        for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_RUNTIME_DIR"):
            monkeypatch.setenv(name, str(tmp_path))
        for name in (
            "NOTIFY_SOCKET",
            "INVOCATION_ID",
            "STATE_DIRECTORY",
            "NO_COLOR",
            "WAYLAND_DISPLAY",
        ):
            monkeypatch.delenv(name, raising=False)
        yield private


@pytest.fixture
def daemon(bus, tmp_path):
    """The real daemon as a process, with one chip of each family."""
    from .live import Daemon

    with Daemon(tmp_path) as running:
        yield running


@pytest.fixture
def sysfs(tmp_path, monkeypatch):
    from .sysfs import Sysfs

    return Sysfs(tmp_path, monkeypatch)


@pytest.fixture
def patient(monkeypatch):
    """A daemon in this process waits for its chips, however busy the machine is."""
    monkeypatch.setattr("ledd.daemon.service._FIRST_CONTACT_S", 30)


def pytest_configure():
    """Under nohup or `&` these are ignored, which every process of a test would inherit."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


def pytest_collection_modifyitems(items):
    for item in items:
        if "bus" in item.fixturenames:
            item.add_marker("live")
