"""One colour, as the palette formats write it."""

import re
from pathlib import Path

from consoled.formats.files import mistake
from consoled.model.palette import Color
from consoled.model.text import quoted

_HEX_COLOR = re.compile(r"(?:#|0x)?([0-9a-f]{6})", re.I)


def hex_color(word: str, path: Path, line: int) -> Color:
    """The colour #rrggbb, which may also be written rrggbb or 0xrrggbb."""
    if match := _HEX_COLOR.fullmatch(word):
        return Color(*bytes.fromhex(match[1]))
    raise mistake(path, line, f"{quoted(word)} is not a colour; write six hex digits, as #aa5500")
