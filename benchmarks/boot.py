"""How ledd changes a boot and a poweroff, in the guest: `python -m benchmarks.boot`."""

import re
import tempfile
from pathlib import Path
from statistics import median

from tests.vm.boards import colors, rgb
from tests.vm.guest import Guest
from tests.vm.installation import build_wheels, install
from tests.vm.service import BOARD_FILE
from tests.vm.trace import FRAMES_ON_CONSOLE, frames_in

BOARD = f"{rgb()}states: {{boot: {{when: booting, color: blue}}, ready: {{when: running}}}}"


def _boot_and_power_off(guest: Guest, enabled_next: bool) -> dict[str, float]:
    """In seconds of the guest's clock."""
    guest.boot()
    show = "systemctl show --value -p ActiveEnterTimestampMonotonic {}.target"
    times_s = {t: int(guest.run(show.format(t)).stdout) / 1e6 for t in ("basic", "multi-user")}
    guest.run(f"systemctl {'enable' if enabled_next else 'disable'} ledd && sleep 3")
    guest.power_off("echo '<0>asked' > /dev/kmsg; systemctl start --no-block poweroff.target")
    console = guest.console()
    asked_s, down_s = (
        float(re.search(rf"\[ *([\d.]+)\] {text}", console)[1])
        for text in ("asked", "reboot: Power down")
    )
    frames = frames_in(console, address=0x38)
    lit = [f.time_s for f, color in zip(frames, colors(frames), strict=True) if color == "blue"]
    return times_s | {"power-down": down_s - asked_s} | ({"first light": lit[0]} if lit else {})


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as wheels,
        Guest(persistent=True, kernel_parameters=FRAMES_ON_CONSOLE) as guest,
    ):
        build_wheels(Path(wheels))
        install(guest, Path(wheels))
        guest.write(BOARD_FILE, BOARD)
        guest.write("/etc/modules-load.d/test.conf", "i2c-dev\nledd-test\n")
        # Any real device runs its bus and logind, with ledd or without.
        guest.run("systemctl add-wants multi-user.target systemd-logind && systemctl enable ledd")
        guest.power_off()
        boots = [_boot_and_power_off(guest, enabled_next=bool(n % 2)) for n in range(6)]
    for name, runs in (("with ledd", boots[::2]), ("without", boots[1::2])):
        for key in runs[0]:
            times_s = sorted(run[key] for run in runs)
            print(f"{name}, {key}: {median(times_s):.1f} s ({times_s[0]:.1f} to {times_s[-1]:.1f})")


if __name__ == "__main__":
    main()
