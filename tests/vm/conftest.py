"""One guest serves all tests, so each fixture undoes what a test may have done to it."""

import pytest

from .boards import GPIO_LABEL, GPIO_LINES, colors
from .devices import ADAPTER_A, ADAPTER_B, Adapter, GpioChip
from .guest import Guest
from .installation import build_wheels, install
from .service import Service, until
from .trace import Trace


@pytest.fixture(scope="session")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    build_wheels(folder)
    return folder


@pytest.fixture(scope="session")
def guest(wheels):
    with Guest() as guest:
        Adapter(guest)  # the devices come first, as on a real board
        install(guest, wheels)
        yield guest


@pytest.fixture
def ledd(guest):
    service = Service(guest)
    yield service
    service.discard()
    log = [line.text for line in service.log()]
    print(*log, sep="\n")
    assert not [text for text in log if "Traceback" in text]


@pytest.fixture
def undo(guest, ledd):
    """Takes commands to run after the test, once ledd has stopped."""
    commands = []
    yield commands.append
    guest.run("systemctl stop ledd", check=False)  # it may have been uninstalled
    for command in reversed(commands):
        guest.run(command)


@pytest.fixture
def trace(guest):
    with Trace(guest) as trace:
        yield trace


@pytest.fixture
def adapter(guest, ledd):
    """For tests that break adapter A."""
    adapter = Adapter(guest, ADAPTER_A)
    yield adapter
    ledd.stop()
    adapter.reset()


@pytest.fixture
def bus_a(guest):
    return Adapter(guest, ADAPTER_A).number()


@pytest.fixture
def bus_b(guest):
    return Adapter(guest, ADAPTER_B).number()


@pytest.fixture
def gpio(guest, ledd):
    with GpioChip(guest, GPIO_LABEL, GPIO_LINES) as chip:
        yield chip
        ledd.stop()


@pytest.fixture
def frames(trace, bus_a):
    trace.clear()
    return lambda: trace.frames(bus_a, 0x38)


@pytest.fixture
def shows(frames):
    """Waits until the kernel's trace has the light in this colour."""
    return lambda color: until(lambda: ["dark", *colors(frames())][-1], color.__eq__)


@pytest.fixture
def cable(guest, undo):
    """Plugs the far end of the link `near` in or out."""
    guest.run("ip link add near type veth peer name far")
    undo("ip link delete near")
    return lambda state: guest.run(f"ip link set far {state}")
