"""Kernel PWMs, on a temporary sysfs."""

import pytest

from ..sysfs import OnSysfs

DEVICE = "1f00098000.pwm"


def glow(sysfs, keys=""):
    return OnSysfs(sysfs, f"lights: {{a: {{pwm: {{chip: {DEVICE}, channel: 1, {keys}}}}}}}")


def settings(folder):
    files = ("period", "duty_cycle", "polarity", "enable")
    return [(folder / file).read_text().strip() for file in files]


@pytest.mark.parametrize("exported_as", ["pwm{}", "pwm-2:{}"])
def test_a_pwm_is_found_by_its_device_whatever_the_kernel_calls_its_channels(sysfs, exported_as):
    sysfs.pwm_folder = exported_as
    sysfs.add_pwm_chip(0, "1f0009c000.pwm")
    chip = sysfs.add_pwm_chip(2, DEVICE)
    for _ in range(2):  # the second time it is exported already
        (chip / "export").write_text("")
        assert glow(sysfs).set("a", "", 0.5) is None
        assert settings(chip / exported_as.format(1)) == ["1000000", "184127", "normal", "1"]
    assert (chip / "export").read_text() == ""


@pytest.mark.parametrize(
    ("inverts", "duty_ns", "polarity"), [(True, "184127", "inversed"), (False, "815873", "normal")]
)
def test_active_low_dims_the_right_way(sysfs, caplog, inverts, duty_ns, polarity):
    sysfs.pwm_inverts = inverts
    chip = sysfs.add_pwm_chip(0, DEVICE)
    glow(sysfs, "active_low: true").set("a", "", 0.5)
    assert settings(chip / "pwm1") == ["1000000", duty_ns, polarity, "1"]
    assert ("may be on in suspend" in caplog.text) != inverts


def test_an_absent_device_names_those_that_there_are(sysfs):
    sysfs.add_pwm_chip(0, "fan-controller")
    assert "this machine has fan-controller" in str(glow(sysfs).call())
