"""Linux's own leds-ncp5623, which has run on hardware, against ledd's chip model and baseline."""

import time

import pytest

from benchmarks.baselines import kernel_driver, kernel_pattern, nearest_step, play

from .leds import KernelNcp5623
from .service import until

LED = "rgb:status"
FRAMES_PER_CHANGE = 5


@pytest.fixture
def ncp(guest, bus_b):
    with KernelNcp5623(guest, bus_b) as board:
        yield board


@pytest.fixture
def sent(trace, bus_b):
    """Waits for so many frames, and gives all since the trace was cleared."""

    def frames(least=0):
        until(lambda: len(trace.frames(bus_b, KernelNcp5623.address)) >= least)
        return trace.frames(bus_b, KernelNcp5623.address)

    return frames


def on_the_model(frames):
    """Each frame arrives when the kernel sent it."""
    return play([(frame.time_s - frames[0].time_s, [frame.data]) for frame in frames], 10)[1]


def step_ma(step):
    return 30 / (31 - step)


@pytest.mark.parametrize(("end", "length_s"), [(1, 3), (0.4, 2)])
def test_the_baseline_is_what_the_pattern_trigger_sends(ncp, trace, sent, end, length_s):
    ncp.write(LED, multi_intensity="31 31 31", trigger="pattern", repeat=1)
    time.sleep(0.5)
    trace.clear()
    ncp.write(LED, pattern=kernel_pattern(end, length_s))
    baseline = [frames for _, frames in kernel_driver(end, length_s)]
    until(lambda: baseline[-1][-1] in [frame.data for frame in sent()])
    time.sleep(0.5)
    frames = sent()
    data = [frame.data for frame in frames]
    changes = [data[n : n + FRAMES_PER_CHANGE] for n in range(0, len(data), FRAMES_PER_CHANGE)]

    # A busy guest's worker may skip a change, but never adds or alters one.
    remaining = iter(baseline)
    assert all(change in remaining for change in changes)
    assert len(changes) >= 0.75 * len(baseline)
    model = on_the_model(frames)
    assert not model.misuse
    assert model.mean_ma == pytest.approx([step_ma(nearest_step(end))] * 3)


def test_the_model_gives_the_colour_that_the_driver_means(ncp, trace, sent):
    ncp.write(LED, brightness=20)
    time.sleep(0.5)
    trace.clear()
    ncp.write(LED, multi_intensity="31 10 0")
    model = on_the_model(sent(FRAMES_PER_CHANGE))
    assert model.mean_ma == pytest.approx([step_ma(20), step_ma(20) * 10 / 31, 0])


@pytest.mark.parametrize(("target", "wraps"), [(25, False), (8, False), (21, True)])
def test_the_model_follows_the_drivers_ramps(ncp, trace, sent, target, wraps):
    """The driver's author saw a ramp from 20 to 21 go round through full current."""
    ncp.write(LED, trigger="pattern", multi_intensity="31 31 31")
    time.sleep(0.5)
    trace.clear()
    ncp.write(LED, brightness=20)
    sent(FRAMES_PER_CHANGE)
    ncp.write(LED, hw_pattern=f"{target} 16")
    model = on_the_model(sent(FRAMES_PER_CHANGE + 2))
    assert model.mean_ma[0] == pytest.approx(step_ma(target))
    assert (max(output.mean_ma[0] for output in model.history) == pytest.approx(30)) == wraps
    assert bool(model.misuse) == wraps
    # The driver's own way to a steady level after a ramp.
    time.sleep(1)
    ncp.write(LED, brightness=3)
    assert on_the_model(sent(2 * FRAMES_PER_CHANGE + 2)).mean_ma[0] == pytest.approx(step_ma(3))
