"""One colour, as the palette formats write it."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from consoled.formats.files import mistake
from consoled.model.palette import Color
from consoled.model.text import quoted, suggestion

_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{6})", re.I)
_SHARP = re.compile(r"#((?:[0-9a-f]{3}){1,4})", re.I)
_RGB = re.compile(r"rgba?:([0-9a-f]{1,4})/([0-9a-f]{1,4})/([0-9a-f]{1,4})(?:/[0-9a-f]{1,4})?", re.I)
_DECIMAL = re.compile(r"(?:rgb\()?([0-9]{1,3}), *([0-9]{1,3}), *([0-9]{1,3})\)?", re.I)


def hex_color(word: str, path: Path, line: int | None) -> Color:
    """The colour #rrggbb, which may also be written rrggbb or 0xrrggbb."""
    if match := _HEX.fullmatch(word):
        return Color(*bytes.fromhex(match[1]))
    raise mistake(path, line, f"{quoted(word)} is not a colour; write six hex digits, as #aa5500")


def any_color(word: str, path: Path, line: int | None, macros: Iterable[str] = ()) -> Color:
    """Also #rgb, rgb:rr/gg/bb, three decimal numbers, or one of X11's names."""
    if _HEX.fullmatch(word):
        return hex_color(word, path, line)
    if match := _SHARP.fullmatch(word):
        return _of_fractions(re.findall("." * (len(match[1]) // 3), match[1]))
    if match := _RGB.fullmatch(word):
        return _of_fractions(match.groups())
    if (match := _DECIMAL.fullmatch(word)) and max(map(int, match.groups())) <= 255:
        return Color(*map(int, match.groups()))
    if named := _names().get(word.lower().replace(" ", "").replace("grey", "gray")):
        return hex_color(named, path, line)
    hint = suggestion(word, {*macros, *_names()} - {word}) or "; write #aa5500 or rgb:aa/55/00"
    raise mistake(path, line, f"{quoted(word)} is not a colour{hint}")


def _of_fractions(channels: Iterable[str]) -> Color:
    """Each is a fraction of full brightness: f is ff."""
    return Color(*(int((channel * 2)[:2], 16) for channel in channels))


@cache
def _names() -> dict[str, str]:
    return dict(re.findall(r"(\w+)=(\w+)", Path(__file__).with_name("x11-names.txt").read_text()))
