"""What release 1.1.0 left in its runtime folder, which this build meets after an upgrade."""

import json

from ..states.test_states import Device
from ..sysfs import OnSysfs


def test_a_state_stays_on_for_the_time_that_it_has_left(tmp_path):
    record = '{"version": 1, "claims": {"backup": [100.0, 60.0]}, "pause": null, '
    record += '"since_s": 100.0, "ended": {"panel": "stopped"}}'
    (tmp_path / "state-x.json").write_text(record)
    device = Device("x: {target: all}", tmp_path, booted_s=130)
    assert device.reason("x") == "switched on by backup for 1 min; silenced on panel"
    assert (device.tags(after_s=29), device.tags(after_s=2)) == ("x", "")


def test_a_borrowed_led_gets_its_trigger_back(sysfs):
    led = sysfs.add("ACT", brightness=1)
    record = {"inode": led.folder.stat().st_ino, "trigger": "timer", "level": 0, "intensities": ""}
    record["settings"] = {"delay_on": "100", "delay_off": "900"}
    (folder := sysfs.runtime_dir / "borrowed").mkdir(parents=True)
    (folder / "ACT.json").write_text(json.dumps(record))
    OnSysfs(sysfs, "lights: {act: {led: ACT}}")
    assert led.doing("delay_on", "delay_off") == ["timer", "100", "900"]
