"""From a file's bytes to text that YAML can read."""

import codecs
import re

from ledd.errors import ConfigError
from ledd.text import printable

MAX_FILE_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED = r"""(?<![^\s\[{,:])(?:"(?:[^"\\\n]|\\.){0,1024}+"|'(?:[^'\n]|''){0,1024}+')"""
# A kernel LED's name without a function, such as mmc0:: or phy0:green:
ENDS_IN_COLON = r"(?<![^ \[,])[\w.@-]{1,255}+(?::[\w.@-]{0,255}+(?=:)){1,8}+:(?= *(?:[,\]}]|$| #))"


def read_text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{printable(path)}: cannot read it: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ConfigError(f"{printable(path)}: the file is larger than the limit of 1 MiB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ConfigError(f"{printable(path)}: damaged {encoding}; save it as UTF-8") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Web pages leave no-break and zero-width spaces behind, and DOS editors a final Ctrl-Z.
    text = re.sub("[\ufeff\u200b]", "", text.rstrip("\x1a\0"))
    return re.sub("\r+\n|\r", "\n", re.sub("[\xa0\u202f]", " ", text))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def mend(text: str) -> str:
    """For a text that YAML has refused, the same with what people mean by it."""
    # libyaml refuses a tab after a dash, and PyYAML without it nearly every tab.
    text = re.sub(rf"(?m)(^[ \t]+|{_QUOTED})|\t", lambda match: match[1] or " ", text)
    return "\n".join(map(_quote_names, text.split("\n")))


def _quote_names(line: str) -> str:
    def quote(match: re.Match[str]) -> str:
        before, after = line[: match.start()].rstrip(), line[match.end() :].lstrip()
        if match[1]:
            return match[0]
        if sum(map(before.count, "[{")) > sum(map(before.count, "]}")):
            is_whole_value = before.endswith((":", "[", ","))
        else:
            is_whole_value = before.endswith(":") and after[:1] in ("", "#")
        return f'"{match[0]}"' if is_whole_value else match[0]

    return re.sub(f"({_QUOTED})|{ENDS_IN_COLON}", quote, line) if len(line) < 4096 else line
