"""The socket filter, run by the kernel on a pair of sockets."""

import socket

import pytest

from ledd.hardware.uevents import attach_filter


def passes(action, path, *fields):
    words = (f"{action}@{path}", f"ACTION={action}", f"DEVPATH={path}", *fields, "SEQNUM=4711", "")
    sender, receiver = socket.socketpair(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    with sender, receiver:
        attach_filter(receiver)
        sender.send("\0".join(words).encode())
        try:
            return bool(receiver.recv(8192))
        except BlockingIOError:
            return False


@pytest.mark.parametrize("length", [*range(14), 100, 220])
def test_only_what_concerns_leds_gets_through(length):
    path = f"/devices/virtual/leds/x{'y' * length}"
    assert passes("change", path, "SUBSYSTEM=leds", "TRIGGER=none")
    assert passes("add", path, "SUBSYSTEM=leds")
    assert passes("remove", path, "SUBSYSTEM=leds")
    battery = path.replace("leds", "power_supply")
    assert not passes("change", battery, "SUBSYSTEM=power_supply", "POWER_SUPPLY_CAPACITY=50")
