"""Many chips that fade at once."""

from ..boards import RGB, Bench


def fade_apart(count):
    """Each chip on a fast bus of its own, and out of step. Gives the wake-ups and the bench."""
    drivers = ", ".join(f"d{n}: {{chip: ncp5623, bus: {n}}}" for n in range(count))
    lights = ", ".join(f"l{n}: {{driver: d{n}, {RGB}}}" for n in range(count))
    bench = Bench(f"drivers: {{{drivers}}}\nlights: {{{lights}}}", bus_hz=1e9)
    bench.run(1)
    for name in bench.engine.lights:
        bench.fade(name, "red", 1, 1)
        bench.run(0.0013)
    wakeups = bench.clock.wakeups
    bench.run(0.8)
    return bench.clock.wakeups - wakeups, bench


def test_a_crowd_wakes_together_and_ends_exactly():
    wakeups, bench = fade_apart(30)
    assert wakeups < 100  # a grid of 10 ms; each chip alone has some 50
    bench.run(0.201)
    assert all(bench.model(name).mean_ma == (30, 0, 0) for name in bench.engine.drivers)


def test_a_chip_is_exact_again_once_the_crowd_has_gone():
    (_, crowded), (_, alone) = fade_apart(30), fade_apart(1)
    sent = []
    for bench in (crowded, alone):
        bench.run(1)
        since, start_s = len(bench.chip.traffic), bench.clock.time()
        bench.fade("l0", "red", 0, 1)
        bench.run(1.1)
        sent.append([round(time_s - start_s, 5) for time_s, _ in bench.chip.traffic[since:]])
    assert sent[0] == sent[1]
