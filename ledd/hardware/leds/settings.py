"""A light's `settings`: files of the LED's own driver, which ledd sets while it has the LED."""

import re
from contextlib import suppress

from ledd import units
from ledd.errors import HardwareError, InvalidError, TriggerError
from ledd.hardware import nodes
from ledd.hardware.leds import ledclass
from ledd.hardware.leds.files import LedFiles
from ledd.text import unknown


def check_names(files: LedFiles, names: list[str]) -> None:
    """Raises HardwareError, so it is looked for again: some drivers add their files late."""
    known = [file for file in ledclass.setting_files(files.name) if "/" not in file]
    for name in (name for name in names if name not in known):
        there = f"{files.name} has {', '.join(known) or 'none'} that can be read and written"
        raise HardwareError(unknown("setting", name, known, there), transient=True)


def read(files: LedFiles, file: str) -> str:
    """Some files list the choices, with the present one in brackets."""
    chosen = re.search(r"\[(\S+)\]", text := files.read(file))
    return chosen[1] if chosen else text


def write(files: LedFiles, file: str, text: str) -> None:
    """Raises TriggerError. Some drivers take true, and others only 1."""
    spellings = [text]
    with suppress(InvalidError):
        spellings.append(str(int(units.boolean(text))))
    nodes.wait_for_udev(files.path(file))
    for spelling in spellings:
        try:
            return files.write(file, spelling)
        except HardwareError as error:
            refusal = files.refusal(files.name, file, text, error)
            if not isinstance(refusal, TriggerError):
                raise
    raise refusal
