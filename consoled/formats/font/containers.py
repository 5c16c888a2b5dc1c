"""Telling the files that FreeType reads, and catching the damage that it passes over."""

import re
import struct
from pathlib import Path

from consoled.formats.files import decode_text, mistake

_SFNT = (b"\0\1\0\0\0", b"true\0", b"OTTO")
_OTHERS = (b"\x01fcp", b"ttcf", b"wOFF", b"wOF2")
_SFNT_TABLE = struct.Struct(">8xII")

_BDF_START = re.compile(r"(?:\s|COMMENT.*)*+STARTFONT\b", re.I)
_BDF_BOX = re.compile(rb"^BBX(?: +([0-9]{1,5}) +([0-9]{1,5})\b)?", re.M)
_BDF_ROWS = re.compile(rb"BITMAP$([0-9A-F \n]*?)^ENDCHAR", re.M)
_PLAIN = bytes.maketrans(b"\t\x1a", b"  ")


def needs_freetype(data: bytes) -> bool:
    """Whether this is a BDF, PCF, OTB, TrueType, OpenType or WOFF font."""
    return data.startswith(_SFNT + _OTHERS) or _is_bdf(data)


def for_freetype(data: bytes, path: Path) -> bytes:
    """The file as FreeType can take it."""
    if _is_bdf(data):
        data = _plain_bdf(data)
        _check_bdf(data, path)
        return data.lstrip()
    if data.startswith(_SFNT):  # FreeType skips a table that ends after the file.
        end = 12 + _SFNT_TABLE.size * int.from_bytes(data[4:6])
        if end > len(data) or any(
            start + size > len(data) for start, size in _SFNT_TABLE.iter_unpack(data[12:end])
        ):
            raise mistake(path, None, "the font is cut short: a table ends after the file")
    return data


def _is_bdf(data: bytes) -> bool:
    return bool(_BDF_START.match(decode_text(data[:16384])))


def _plain_bdf(data: bytes) -> bytes:
    """In ASCII capitals, with no comments or blanks around a line. Each line keeps its number."""
    text = decode_text(data).replace("\xa0", " ").replace("\udca0", " ")
    data = text.encode("ascii", "replace").translate(_PLAIN).upper()
    # Piece by piece, since a substitution holds all the parts of its result at once.
    pieces = (match[0] for match in re.finditer(rb"(?s).{1,65536}[^\n]*", data))
    surplus = re.compile(rb"^ *+COMMENT.*|^ +|(?<! ) ++$", re.M)
    return b"".join(surplus.sub(b"", piece) for piece in pieces)


def _check_bdf(data: bytes, path: Path) -> None:
    """FreeType would draw a missing or misspelt row as a blank one."""
    if b"\nENDFONT" not in data:
        raise mistake(path, None, "the font is cut short: it has no ENDFONT")
    for box in _BDF_BOX.finditer(data):
        if not box[1]:
            raise mistake(path, _line_of(box), "BBX needs a width and a height")
        width, height = int(box[1]), int(box[2])
        end = data.find(b"\nENDCHAR", box.end()) + len(b"\nENDCHAR")
        found = _BDF_ROWS.match(data, max(0, data.rfind(b"BITMAP", box.end(), end)), end)
        rows = found[1].split(None, height) if found else []
        is_whole = len(rows) == height and min(map(len, rows), default=width) * 4 >= width
        if not found or (width and not is_whole):
            problem = f"this glyph needs a BITMAP of {height} rows of hex digits, {width} bits wide"
            raise mistake(path, _line_of(box), problem)


def _line_of(match: re.Match[bytes]) -> int:
    return match.string.count(b"\n", 0, match.start()) + 1
