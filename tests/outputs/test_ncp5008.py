"""The NCP5008 and NCP5009's driver, against the datasheet's table."""

import pytest

from ledd.light.perception import lightness

from ..boards import GPIO, Bench, one_chip

RATIOS = {1: 1119, 2: 1865, 3: 2611, 4: 3357, 5: 4103, 6: 4849, 7: 5595}  # peak over Iref
IREF_MA = 1240 / 30_000
LOCAL = "chip: ncp5008, mode: local"


@pytest.mark.parametrize("level", RATIOS)
def test_remote_levels(level):
    bench = Bench(one_chip(f"chip: ncp5009, {GPIO}", led=""))
    edges = bench.set("led", "", lightness(RATIOS[level] / RATIOS[7]) / 100)
    assert edges == [("cs", 0), *[("clock", 1), ("clock", 0)] * level, ("cs", 1)]
    assert bench.chip.mean_ma[0] == pytest.approx(IREF_MA * RATIOS[level])


def test_cs_idles_high_from_the_start_and_off_is_no_edges():
    bench = Bench(one_chip(f"chip: ncp5008, {GPIO}, local: LOCAL_PIN", led=""))
    assert bench.sent() == [("cs", 1), ("clock", 0), ("local", 1), ("cs", 0), ("cs", 1)]
    bench.set("led", "", 0.001)
    assert bench.chip.mean_ma[0] == pytest.approx(IREF_MA * RATIOS[1])
    assert bench.set("led", "", 0) == [("cs", 0), ("cs", 1)]


@pytest.mark.parametrize(
    ("driver", "light"), [("", "max_current: 150"), ("max_total_current: 150", "")]
)
def test_a_limit_caps_the_level(driver, light):
    bench = Bench(one_chip(f"chip: ncp5008, {GPIO}, {driver}", led=light))
    bench.set("led", "", 1)
    assert bench.chip.mean_ma[0] == pytest.approx(IREF_MA * RATIOS[4])


def test_local_mode_is_on_while_cs_is_low():
    bench = Bench(one_chip(f"{LOCAL}, cs: CS_PIN, local: LOCAL_PIN", led=""))
    assert bench.sent()[:2] == [("cs", 1), ("local", 0)]
    assert bench.set("led", "", 0.2) == [("cs", 0)]
    assert bench.chip.mean_ma[0] == pytest.approx(IREF_MA * 746)
    assert bench.set("led", "", 0) == [("cs", 1)]


def test_local_mode_dims_with_an_inverted_pwm():
    bench = Bench(one_chip(f"{LOCAL}, pwm: {{chip: pwmchip0}}", led=""))
    assert bench.chip.mean_ma == (0,)
    assert bench.set("led", "", 0.5) == [("pwm", pytest.approx(1 - 0.184, abs=0.003))]


@pytest.mark.parametrize(("frequency_hz", "warns"), [(1000, False), (5000, True), (100_000, True)])
def test_no_pulse_or_gap_is_under_250_ns(frequency_hz, warns):
    pwm = f"pwm: {{chip: pwmchip0, frequency: {frequency_hz}}}"
    bench = Bench(one_chip(f"chip: ncp5008, mode: local, {pwm}", led=""))
    bench.fade("led", "", 1, 10)
    bench.run(11)
    shares = [min(high, 1 - high) for _, high in bench.sent() if 0 < high < 1]
    assert min(shares) / frequency_hz > 249.9e-9
    assert ["settle" in warning.message for warning in bench.engine.board.warnings] == [
        True
    ] * warns
