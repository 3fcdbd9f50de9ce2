"""States through a boot and two poweroffs, in a guest of their own."""

import itertools

from .boards import colors
from .guest import Guest
from .installation import LEDD, install
from .service import BOARD_FILE, until
from .test_states import LIFE, board
from .trace import FRAMES_ON_CONSOLE, frames_in

SLOW_UNIT = """
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -c 'until [ -e /run/go ]; do sleep 0.5; done'
ExecStop=sleep 3
[Install]
WantedBy=multi-user.target
"""


def lasting_colors(frames):
    """Without the mixes on the way from one to the next, or darkness."""
    ends_s = [frame.time_s for frame in frames[1:]] + [float("inf")]
    shown = zip(colors(frames), frames, ends_s, strict=False)
    lasting = [color for color, frame, end_s in shown if end_s - frame.time_s > 0.5]
    return [color for color, _ in itertools.groupby(lasting) if color != "dark"]


def test_a_slow_boot_and_poweroff(wheels):
    with Guest(persistent=True, kernel_parameters=FRAMES_ON_CONSOLE) as guest:

        def shown():
            return lasting_colors(frames_in(guest.console(), address=0x38))

        install(guest, wheels)
        guest.write(BOARD_FILE, board(LIFE))
        guest.write("/etc/modules-load.d/test.conf", "i2c-dev\nledd-test\n")
        guest.write("/etc/systemd/system/slow.service", SLOW_UNIT)
        guest.run("modprobe ledd-test && touch /run/go && systemctl enable --now ledd slow")
        guest.run(f"{LEDD} state by-name on && sleep 1")
        guest.power_off()
        assert shown()[-2:] == ["magenta", "white"]

        guest.broker = True
        guest.boot(wait=False)
        until(lambda: shown() == ["blue"])
        assert guest.run("sleep 1; systemctl is-system-running", check=False).stdout == "starting\n"
        guest.run("touch /run/go && systemctl is-system-running --wait && sleep 1")
        guest.power_off("systemctl start --no-block poweroff.target")  # unknown to logind
        assert shown() == ["blue", "lime", "white"]
