"""Screen maps: what each byte stands for outside UTF-8 mode."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

from consoled.formats.charmaps.numbers import parse_code_point, parse_number
from consoled.formats.files import decode_text, mistake
from consoled.formats.small_files import BLANKS, read_small_file
from consoled.model.errors import InvalidArgs
from consoled.model.font import ScreenMap
from consoled.model.text import quoted

_DIRECT_TO_FONT = 0xF000
_BYTES = 256

# Some maps quote every byte, so a quoted character may be a space, a '#' or even a line break.
_WORD = re.compile(rf"'.'(?![^{BLANKS}#])|#[^\n]*|\n|[^{BLANKS}#]+", re.S)
_CONTROL_CHARACTER = re.compile(r"[\0-\x08\x0e-\x19\x1b-\x1f]")


def read_screen_map(path: Path) -> ScreenMap:
    """Read an .acm or .trans file, text or binary. A byte not given goes to its own glyph."""
    data = read_small_file(path, "a screen map", 256)
    text = decode_text(data)
    if len(data) not in (_BYTES, 2 * _BYTES) or _looks_like_text(text):
        return _parse_text(text, path)
    if len(data) == _BYTES:
        return tuple(_DIRECT_TO_FONT + glyph for glyph in data)
    return struct.unpack(f"={_BYTES}H", data)


def write_screen_map(screen_map: ScreenMap) -> str:
    """The map as text that we and mapscrn read."""
    return "".join(f"0x{byte:02x}\tU+{value:04x}\n" for byte, value in enumerate(screen_map))


def _looks_like_text(text: str) -> bool:
    """Tell a text that happens to have the size of a binary map from the real thing."""
    return text.count("\n") > 1 and not _CONTROL_CHARACTER.search(text)


def _parse_text(text: str, path: Path) -> ScreenMap:
    values = {}
    # As for mapscrn, a U+ anywhere, even in a comment, makes the values characters, not glyphs.
    is_unicode = "U+" in text
    for number, (first, *rest) in _lines(text):
        try:
            byte = _value(first, _BYTES - 1)
            if not rest:
                continue
            # Further words are alternatives, which only console-tools ever used.
            word = rest[0]
            # Decoding has turned every carriage return into a line feed, a quoted one too.
            values[byte] = byte if (byte, word) == (0x0D, "'\n'") else _value(word, 0xFFFF)
        except InvalidArgs as error:
            raise mistake(path, number, str(error)) from None
        is_unicode = is_unicode or word.startswith("u+") or values[byte] >= _BYTES
    if not values:
        raise mistake(path, None, "this screen map is empty; its lines look like '0xa4 U+20ac'")
    base = 0 if is_unicode else _DIRECT_TO_FONT
    return tuple(
        base + values[byte] if byte in values else _DIRECT_TO_FONT + byte for byte in range(_BYTES)
    )


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    number = 1
    words: list[str] = []
    for word in _WORD.findall(text):
        if word == "\n" and words:
            yield number, words
            words = []
        elif word != "\n" and not word.startswith("#"):
            words.append(word)
        number += word.count("\n")


def _value(word: str, highest: int) -> int:
    if len(word) == 3 and word[0] == word[2] == "'":
        is_legacy_byte = "\udc80" <= word[1] <= "\udcff"
        value: int | None = ord(word[1]) & 0xFF if is_legacy_byte else ord(word[1])
    else:
        value = parse_code_point(word) if word[0] in "Uu" else parse_number(word)
    if value is None:
        raise InvalidArgs(f"{quoted(word)} is not a value; write 65, 0101, 0x41, U+0041 or 'A'")
    if value > highest:
        raise InvalidArgs(f"{quoted(word)} is too large; this column ends at {highest:#x}")
    return value
