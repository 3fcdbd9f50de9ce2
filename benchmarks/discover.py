"""`python -m benchmarks.discover TABLE`: on how many boards `ledd discover` chooses well.

The table is tab-separated, with a row for each LED and the columns board, led, trigger,
max_brightness, lit and kind. A kind is status, spare, job, backlight or no-lamp.
"""

import csv
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from ledd.board import load_board
from ledd.discover import board_text
from ledd.hardware import nodes


def taken(leds: list[dict[str, str]]) -> list[str]:
    """The LEDs that a state without a target takes."""
    with tempfile.TemporaryDirectory() as nodes.SYS:
        for led in leds:
            folder = Path(nodes.SYS, "class/leds", led["led"].replace("/", "!"))
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "trigger").write_text(f"[{led['trigger']}]")
            (folder / "max_brightness").write_text(led["max_brightness"])
            (folder / "brightness").write_text(led["lit"])
        board = load_board("discovered", board_text() + "states: {ready: {}}")
    drivers = [board.drivers[light] for light in board.states["ready"].looks]
    return [pin.names[0] for driver in drivers for _, pin in driver.connection.pins]


def main(table: str) -> None:
    boards = defaultdict(list)
    with open(table, newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            boards[row["board"]].append(row)
    right = no_lamps = without = 0
    for name, leds in boards.items():
        names = taken(leds)
        has = {led["kind"] for led in leds}
        took = {led["kind"] for led in leds if led["led"] in names}
        no_lamps, without = no_lamps + ("no-lamp" in took), without + (not names)
        if (
            "no-lamp" in took
            or ("job" in took and has & {"status", "spare"})
            or ("status" in has and "status" not in took)
        ):
            status = [led["led"] for led in leds if led["kind"] == "status"]
            print(f"{name}: takes {names}; labelled status: {status}")
        else:
            right += 1
    print(f"{right} of {len(boards)} right; {no_lamps} take no lamp; {without} get no indicator")


if __name__ == "__main__":
    main(sys.argv[1])
