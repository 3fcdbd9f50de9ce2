"""Each way in which a board file can name a bus or a line."""

from .boards import BUS_A, GPIO_LABEL, WAKE_RED, backlight, latch, rgb
from .service import BOARD_FILE


def test_buses_by_name_number_path_and_mux_channel(ledd, trace, adapter, bus_a, bus_b):
    channels = adapter.add_mux()
    buses = {
        BUS_A: bus_a,
        bus_b: bus_b,
        f"/dev/i2c-{channels[0]}": channels[0],
        f"{{parent: {bus_a}, mux: 0x70, channel: 2}}": channels[2],
        f"{{parent: {BUS_A}, mux: 0x70, channel: 7}}": channels[7],
    }
    ledd.start(rgb())
    for bus, number in buses.items():
        ledd.reload(rgb(bus))
        ledd.wait_online("rgb")
        trace.clear()
        ledd.set("status", "red", 1)
        assert trace.sent(number, 0x38) == WAKE_RED, bus
        ledd.set("status", "", 0)

    ledd.reload(rgb(f"{{parent: {BUS_A}, mux: 0x70, channel: 8}}"))
    ledd.wait_offline("rgb", "has no channel 8")
    ledd.reload(rgb(f"{{parent: {bus_b}, mux: 0x70, channel: 0}}"))
    ledd.wait_offline("rgb", "i2c-mux-pca954x")


def test_lines_by_chip_name_path_label_and_line_name(ledd, trace, gpio):
    ledd.start(backlight())
    for chip in (gpio.path.removeprefix("/dev/"), GPIO_LABEL, gpio.path):
        ledd.reload(backlight(f"cs: {{chip: {chip}, line: 1}}, clock: {{chip: {chip}, line: CLK}}"))
        ledd.wait_online("boost")
        trace.clear()
        ledd.set("panel", "", 1)
        assert trace.edges(gpio) == latch(7), chip
        ledd.set("panel", "", 0)

    ledd.reload(backlight("cs: CS, clock: CLCK"))
    ledd.wait_offline("boost", "did you mean 'CLK'?")
    ledd.reload(backlight(f"cs: CS, clock: {{chip: {GPIO_LABEL}, line: 4}}"))
    ledd.wait_offline("boost", "has lines 0 to 3 only")


def test_without_sys_a_bus_by_number_works_and_the_rest_says_why_not(
    guest, ledd, trace, gpio, bus_b, undo
):
    guest.write(BOARD_FILE, rgb(bus_b))
    undo("systemctl stop ledd-without-sys")
    guest.run(
        "systemd-run --unit ledd-without-sys -p Type=notify unshare --mount "
        "sh -c 'umount --lazy /sys && test ! -e /sys/class && exec ledd run'"
    )

    def reload(board):
        guest.write(BOARD_FILE, board)
        ledd.call("", "org.ledd1.Manager Reload")

    ledd.wait_online("rgb")
    trace.clear()
    ledd.set("status", "red", 1)
    assert trace.sent(bus_b, 0x38) == WAKE_RED

    reload(rgb(BUS_A))
    ledd.wait_offline("rgb", "needs /sys")
    reload(backlight())
    ledd.wait_offline("boost", "needs /sys")
