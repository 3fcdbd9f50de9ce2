"""Random calls at random moments never wrap a ramp or pass a limit, and the last one shows."""

import random

import pytest

from ledd.errors import HardwareError
from ledd.light.patterns import BUILT_IN

from ..boards import GPIO, RGB, Bench, one_chip

# A driver, its total, and each light's keys and channels' limits.
BOARDS = {
    "rgb": ("chip: ncp5623, bus: 1", 90, {"a": RGB}, [30, 30, 30]),
    "limited": (
        "chip: ncp5623c, bus: 1, rbias: 30k, max_total_current: 14, refresh: 300ms",
        14,
        {"a": f"{RGB}, max_current: 9mA, balance: [1, 0.6, 0.8]"},
        [9, 9, 9],
    ),
    "mono": (
        "chip: ncp5623, bus: 1, max_total_current: 32",
        32,
        {"a": "channels: LED1, max_current: 4mA", "b": "channels: [LED2, LED3]"},
        [4, 30, 30],
    ),
    "pairs": (
        "chip: cat3626, bus: 1, max_total_current: 30, enable: EN, dither: 100Hz",
        30,
        {"a": "red: A1, green: B1, blue: C1", "b": "channels: [A2, B2], max_current: 6"},
        [20, 6, 20, 6, 20, 0],
    ),
    "boost": (f"chip: ncp5008, {GPIO}", 150, {"a": "max_current: 150"}, [150]),
}
CURVES = ["linear", "ease-in", "ease-out", "hardware", "cubic-bezier(0.2,-1,0.8,2)"]


def random_call(bench, rng, names):
    target = " ".join(rng.sample(names, rng.randint(1, len(names))))
    color = rng.choice(["white", "red", rng.randbytes(3).hex()])
    brightness = rng.choice([0, 1, rng.random(), rng.random() * 0.45])
    choice = rng.random()
    if choice < 0.55:
        bench.fade(target, color, brightness, rng.choice([0, 0.03, 0.5, 1, 2]), rng.choice(CURVES))
    elif choice < 0.75:
        options = {"period_s": rng.uniform(0.1, 3), "timeout_s": rng.uniform(0.1, 2)}
        pattern = rng.choice([*BUILT_IN, "0 300 90 500"])
        bench.play(target, rng.choice("xy"), pattern, color=color, brightness=brightness, **options)
    elif choice < 0.85:
        bench.engine.stop(bench.lights(target), rng.choice("xy"))
    elif choice < 0.92:
        bench.engine.set_dimmer(rng.choice([1, rng.random()]))
    else:
        bench.chip.failure = HardwareError("NACK", transient=True)
        bench.run(rng.choice([0.001, 0.05]))
        bench.chip.failure = None


@pytest.mark.parametrize("clock_ratio", [0.8, 1.2])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", BOARDS)
@pytest.mark.slow
def test_random_interruptions(kind, seed, clock_ratio, caplog):
    driver, total_ma, lights, limits_ma = BOARDS[kind]
    text, rng = one_chip(driver, **lights), random.Random(f"{kind}{seed}{clock_ratio}")
    bench, direct, names = Bench(text), Bench(text), list(lights)
    bench.chip.clock_ratio = clock_ratio
    for _ in range(70):
        random_call(bench, rng, names)
        bench.run(rng.choice([0, 0.0003, rng.random() * 0.1, rng.random()]))
    for each in (bench, direct):
        each.engine.set_dimmer(1)
        each.fade(" ".join(names), "white", 0.37, 1 if each is bench else 0)
        each.run(5)

    assert not bench.chip.misuse
    assert "unexpected" not in caplog.text
    for output in bench.chip.history:
        assert sum(output.mean_ma) <= total_ma + 1e-6
        assert all(
            peak <= most + 1e-6 for peak, most in zip(output.peak_ma, limits_ma, strict=True)
        )
    assert bench.chip.mean_ma == direct.chip.mean_ma
    assert any(bench.chip.mean_ma)
