"""PC Screen Fonts, versions 1 and 2: a header, the glyphs, and perhaps a Unicode table."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

from consoled.formats.files import mistake
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.font import Font
from consoled.model.limits import MAX_GLYPHS
from consoled.model.text import printable

_PSF1_MAGIC = b"\x36\x04"
_PSF1_HEADER = struct.Struct("<2sBB")
_PSF1_HAS_512 = 0x01
_PSF1_HAS_TABLE = 0x02 | 0x04  # Either bit; the second also announces sequences.
_PSF1_SEQUENCE, _PSF1_END = "\ufffe", "\uffff"

_PSF2_MAGIC = b"\x72\xb5\x4a\x86"
_PSF2_HEADER = struct.Struct("<4s7I")
_PSF2_HAS_TABLE = 0x01
_PSF2_SEQUENCE, _PSF2_END = b"\xfe", b"\xff"

_Entry = list[str]
"""What one glyph draws: first a run of single characters, then each sequence."""


def is_psf(data: bytes) -> bool:
    """Whether the data starts like a PSF font."""
    return data.startswith((_PSF1_MAGIC, _PSF2_MAGIC))


def parse_psf(data: bytes, source: Path) -> Font:
    """The font in a PSF file. Bytes after its end are ignored."""
    try:
        return _parse_psf1(data) if data.startswith(_PSF1_MAGIC) else _parse_psf2(data)
    except InvalidArgs as error:
        raise mistake(source, None, str(error)) from None
    except LimitsExceeded as error:
        raise LimitsExceeded(f"{printable(str(source))}: {error}") from None


def write_psf(font: Font) -> bytes:
    """The font as a PSF 2 file, with a Unicode table if it has a map."""
    flags = _PSF2_HAS_TABLE if font.unicode_map else 0
    shape = (font.count, font.glyph_size, font.height, font.width)
    header = _PSF2_HEADER.pack(_PSF2_MAGIC, 0, _PSF2_HEADER.size, flags, *shape)
    if not font.unicode_map:
        return header + font.glyphs
    entries = [bytearray() for _ in range(font.count)]
    for code_point, glyph in sorted(font.unicode_map.items()):
        if glyph < font.count:
            entries[glyph] += chr(code_point).encode(errors="surrogatepass")
    return header + font.glyphs + _PSF2_END.join(entries) + _PSF2_END


def _parse_psf1(data: bytes) -> Font:
    _, mode, height = _PSF1_HEADER.unpack(_take(data, 0, _PSF1_HEADER.size, "header"))
    if mode & ~(_PSF1_HAS_512 | _PSF1_HAS_TABLE):
        raise InvalidArgs(f"the PSF 1 header has an unknown mode, {mode:#04x}")
    count = 512 if mode & _PSF1_HAS_512 else 256
    glyphs = _take(data, _PSF1_HEADER.size, count * height, "glyphs")
    table = data[_PSF1_HEADER.size + len(glyphs) :]
    entries = _psf1_entries(table, count) if mode & _PSF1_HAS_TABLE else ()
    return Font(8, height, glyphs, _unicode_map(entries))


def _parse_psf2(data: bytes) -> Font:
    header = _PSF2_HEADER.unpack(_take(data, 0, _PSF2_HEADER.size, "header"))
    _, version, start, flags, count, glyph_size, height, width = header
    if version != 0:
        raise InvalidArgs(f"the PSF 2 header has an unknown version, {version}")
    if start < _PSF2_HEADER.size:
        raise InvalidArgs(f"the glyphs start at byte {start}, inside the header")
    if count > MAX_GLYPHS:
        raise LimitsExceeded(f"the font has {count} glyphs, and the console takes {MAX_GLYPHS}")
    row_size = (width + 7) // 8
    if row_size and not height:
        height = glyph_size // row_size
    if glyph_size != row_size * height:
        raise InvalidArgs(
            f"a glyph of {width}x{height} pixels takes {row_size * height} bytes, "
            f"but the header says {glyph_size}"
        )
    glyphs = _take(data, start, count * glyph_size, "glyphs")
    entries = _psf2_entries(data[start + len(glyphs) :], count) if flags & _PSF2_HAS_TABLE else ()
    return Font(width, height, glyphs, _unicode_map(entries))


def _take(data: bytes, start: int, size: int, part: str) -> bytes:
    if start + size > len(data):
        raise _cut_short(part)
    return data[start : start + size]


def _cut_short(part: str) -> InvalidArgs:
    return InvalidArgs(f"the file is cut short: it ends in the middle of its {part}")


def _psf1_entries(table: bytes, count: int) -> Iterator[_Entry]:
    # Not decoded as UTF-16, which would join two neighbouring surrogates.
    units = "".join(map(chr, struct.unpack_from(f"<{len(table) // 2}H", table)))
    *entries, _ = units.split(_PSF1_END, count)
    if len(entries) < count:
        raise _cut_short("Unicode table")
    for entry in entries:
        yield entry.split(_PSF1_SEQUENCE)


def _psf2_entries(table: bytes, count: int) -> Iterator[_Entry]:
    *entries, _ = table.split(_PSF2_END, count)
    if len(entries) < count:
        raise _cut_short("Unicode table")
    for glyph, entry in enumerate(entries):
        try:
            yield [part.decode(errors="surrogatepass") for part in entry.split(_PSF2_SEQUENCE)]
        except UnicodeDecodeError:
            raise InvalidArgs(f"the Unicode table is not UTF-8 at glyph {glyph}") from None


def _unicode_map(entries: Iterable[_Entry]) -> dict[int, int]:
    """What the kernel can hold of a table: single characters below U+FFFF. The last glyph wins."""
    return {
        ord(character): glyph
        for glyph, (singles, *sequences) in enumerate(entries)
        for character in singles + "".join(each for each in sequences if len(each) == 1)
        if character < "\uffff"
    }
