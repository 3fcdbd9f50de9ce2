import os
import platform
import sys

from benchmarks import light, speed

SECTIONS = {
    "fades": light.fades,
    "colors": light.colors,
    "latency": speed.latency,
    "footprint": speed.footprint,
    "idle": speed.idle,
    "scale": speed.scale,
    "command": speed.command,
}

names = sys.argv[1:] or list(SECTIONS)
if not set(names) <= SECTIONS.keys():
    sys.exit(f"usage: python -m benchmarks [{' '.join(SECTIONS)}]")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in names:
    print(f"\n## {name}", flush=True)
    SECTIONS[name]()
