"""Hardware that fails, goes away, comes late or belongs to somebody else."""

from .boards import BUS_A, GPIO_LABEL, REWRITE_RED, backlight, latch, rgb, two_buses
from .devices import GpioChip
from .service import INFO, WARNING, object_path, until

RED_AT_START = "start: {color: red, brightness: 1}"


def test_a_chip_that_stops_answering_is_rewritten_on_its_return(ledd, trace, adapter):
    ledd.start(rgb())
    ledd.set("status", "blue", 1)
    ledd.clear_log()
    adapter.nack(0x38)
    trace.clear()
    assert "no answer (NACK) from 0x38" in ledd.set("status", "red", 1, check=False).stderr
    until(lambda: ledd.unit("StatusText"), lambda text: text.endswith("offline: rgb"))
    until(lambda: ledd.get("driver/rgb", "Errors"), lambda errors: errors > 6)

    adapter.nack(0x38, on=False)
    ledd.wait_online("rgb")
    assert trace.sent() == REWRITE_RED
    assert ledd.unit("StatusText") == "1 light on 1 driver"
    offline, online = ledd.log()
    assert offline.priority == WARNING
    assert offline.text.startswith("rgb: offline: no answer")
    assert online == (INFO, "rgb: online")


def test_a_chip_absent_at_start_holds_up_nothing(ledd, trace, adapter, bus_a):
    adapter.nack(0x38)
    ledd.start(two_buses())
    ledd.wait_offline("rgb", "NACK")
    ledd.set("other", "red", 1)
    assert "The state is kept" in ledd.set("status", "red", 1, check=False).stderr
    adapter.nack(0x38, on=False)
    ledd.wait_online("rgb")
    assert trace.sent(bus_a) == REWRITE_RED


def test_a_stuck_bus_does_not_delay_another(ledd, adapter):
    ledd.start(two_buses())
    ledd.wait_online("rgb")
    adapter.stall()
    calls = [
        (object_path(f"light/{light}"), "org.ledd1.Control", "Set", "sd", ["red", 1.0])
        for light in ("status", "other")
    ]
    assert ledd.pipeline(calls) == [[1, None], [0, "org.ledd1.Error.Offline"]]
    ledd.wait_offline("rgb", "the bus is stuck")
    ledd.stop()
    assert ledd.unit("Result") == "success"


def test_an_adapter_unplugs_and_returns_under_another_number(ledd, trace, adapter, bus_a):
    ledd.start(rgb(light=RED_AT_START))
    ledd.wait_online("rgb")
    adapter.unbind()
    ledd.wait_offline("rgb", "unknown I2C adapter 'ledd-test-a'")
    trace.clear()
    adapter.bind(bus_a + 20)
    ledd.wait_online("rgb")
    assert trace.sent(bus_a + 20) == REWRITE_RED
    assert len(ledd.complaints()) == 1


def test_an_adapter_unplugs_with_its_mux(ledd, trace, adapter):
    adapter.add_mux()
    ledd.start(rgb(f"{{parent: {BUS_A}, mux: 0x70, channel: 3}}", RED_AT_START))
    ledd.wait_online("rgb")
    adapter.renumber()
    ledd.wait_offline("rgb", "no mux at 0x70")
    trace.clear()
    channels = adapter.add_mux()
    ledd.wait_online("rgb")
    assert trace.sent(channels[3], 0x38) == REWRITE_RED


def test_an_adapter_appears_late(ledd, trace, adapter):
    adapter.unbind()
    ledd.start(rgb(9, RED_AT_START))
    ledd.wait_offline("rgb", "/dev/i2c-9 does not exist; enable the bus")
    adapter.bind(9)
    ledd.wait_online("rgb")
    assert trace.sent(9) == REWRITE_RED
    assert len(ledd.complaints()) == 1


def test_a_gpio_chip_goes_and_returns_under_another_number(guest, ledd, trace, gpio):
    ledd.start(backlight(f"cs: {{chip: {GPIO_LABEL}, line: CS}}, clock: CLK"))
    ledd.set("panel", "", 1)
    old_path = gpio.path
    gpio.remove()
    ledd.wait_offline("boost", f"unknown GPIO chip label '{GPIO_LABEL}'")
    with GpioChip(guest, "squatter", [""]):
        trace.clear()
        gpio.create()
        ledd.wait_online("boost")
        assert gpio.path != old_path
        assert trace.edges(gpio) == ["CS=1", "CLK=0", *latch(7)]


def test_an_address_held_by_a_kernel_driver_is_never_forced(ledd, trace, adapter):
    adapter.hold(0x38)
    ledd.start(rgb(light=RED_AT_START))
    ledd.wait_offline("rgb", "held by the kernel driver ledd-test-holder")
    assert trace.read() == []
    adapter.release(0x38)
    ledd.wait_online("rgb")
    assert trace.sent() == REWRITE_RED


def test_a_busy_line_names_its_holder(guest, ledd, gpio):
    guest.run(f"echo {gpio.base + 1} > /sys/class/gpio/export")
    try:
        ledd.start(backlight())
        ledd.wait_offline("boost", "line CS is busy: 'sysfs' holds it")
    finally:
        guest.run(f"echo {gpio.base + 1} > /sys/class/gpio/unexport")
    ledd.wait_online("boost")


def test_the_unit_loads_i2c_dev(guest, ledd, bus_a):
    guest.run("rmmod i2c-dev")
    ledd.start(rgb(bus_a))
    ledd.wait_online("rgb")
    assert ledd.complaints() == []


def test_following_the_advice_cures_a_missing_i2c_dev(guest, ledd, undo, bus_a):
    undo("rm /run/modprobe.d/i2c.conf && modprobe i2c-dev")
    guest.write("/run/modprobe.d/i2c.conf", "blacklist i2c_dev\n")
    guest.run("rmmod i2c-dev")
    ledd.start(rgb(bus_a))
    ledd.wait_offline("rgb", "sudo modprobe i2c-dev")
    guest.run("modprobe i2c-dev")
    ledd.wait_offline("rgb", "sudo systemctl restart ledd")
    guest.run("systemctl restart ledd")
    ledd.wait_online("rgb")


def test_missing_permission_names_the_fix(guest, ledd, gpio, undo, bus_a):
    undo(f"setfacl --remove-all /dev/i2c-{bus_a}")
    ledd.override("AmbientCapabilities=")
    ledd.start(backlight())
    assert "sudo ledd install" in ledd.wait_offline("boost", f"no permission for {gpio.path}")
    ledd.reload(rgb())
    assert "sudo ledd install" in ledd.wait_offline("rgb", f"no permission for /dev/i2c-{bus_a}")
    guest.run(f"setfacl --modify user:ledd:rw /dev/i2c-{bus_a}")
    ledd.wait_online("rgb")
