import compileall
import os
import platform
import sys

import ledd
from benchmarks import leds, light, load, moving, pixels, speed, states, values

SECTIONS = {
    "fades": light.fades,
    "colors": light.colors,
    "latency": speed.latency,
    "footprint": speed.footprint,
    "idle": speed.idle,
    "scale": speed.scale,
    "command": speed.command,
    "leds": leds.leds,
    "moving": moving.moving,
    "pixels": pixels.pixels,
    "load": load.load,
    "states": states.states,
    "values": values.values,
}

names = sys.argv[1:] or list(SECTIONS)
if not set(names) <= SECTIONS.keys():
    sys.exit(f"usage: python -m benchmarks [{' '.join(SECTIONS)}]")
# As pip does on installing, and has done for the baselines' dbus-next.
compileall.compile_dir(ledd.__path__[0], quiet=1)
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in names:
    print(f"\n## {name}", flush=True)
    SECTIONS[name]()
