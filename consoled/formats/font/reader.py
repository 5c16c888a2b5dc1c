"""Finding a font file, telling its format, and joining partial fonts."""

import os
import re
import struct
from pathlib import Path

from consoled.formats.catalog import MixedCatalog
from consoled.formats.files import (
    COMPRESSED_SUFFIXES,
    decode_text,
    mistake,
    plain_spaces,
    read_small_file,
)
from consoled.formats.font import FOLDERS
from consoled.formats.font.names import font_suggestion
from consoled.formats.font.psf import is_psf, parse_psf
from consoled.model.errors import NotFound
from consoled.model.font import Font
from consoled.model.limits import MAX_GLYPHS, MAX_HEIGHT
from consoled.model.text import quoted

_SFNT = (b"\0\1\0\0\0", b"true\0", b"OTTO")
_OTHERS = (b"\x01fcp", b"ttcf", b"wOFF", b"wOF2")
_SFNT_TABLE = struct.Struct(">8xII")

_BDF_START = re.compile(r"(?:\s|COMMENT.*)*+STARTFONT\b", re.I)
_BDF_BOX = re.compile(rb"^BBX(?: +([0-9]{1,5}) +([0-9]{1,5})\b)?", re.M)
_BDF_ROWS = re.compile(rb"BITMAP$([0-9A-F \n]*?)^ENDCHAR", re.M)
_BDF_ENCODING = re.compile(rb"^ENCODING .*", re.M)
_BDF_WIDTHS = re.compile(rb"^[SD]WIDTH .*", re.M)
_BDF_NEWER = re.compile(rb"^(?:CONTENTVERSION|METRICSSET|[SD]WIDTH1|VVECTOR|ATTRIBUTES) .*", re.M)
_PLAIN = bytes.maketrans(b"\t\x1a", b"  ")


def needs_freetype(data: bytes) -> bool:
    """Whether this is a BDF, PCF, OTB, TrueType, OpenType or WOFF font."""
    return data.startswith(_SFNT + _OTHERS) or _is_bdf(data)


def for_freetype(data: bytes, path: Path) -> bytes:
    """The file as FreeType can take it."""
    if _is_bdf(data):
        data = _plain_bdf(data)
        _check_bdf(data, path)
        return _with_widths_in_glyphs(data.lstrip())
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
    return _replaced(re.compile(rb"^ *+COMMENT.*|^ +|(?<! ) ++$", re.M), b"", data)


def _with_widths_in_glyphs(data: bytes) -> bytes:
    """BDF 2.2 can give the width once for all glyphs. FreeType knows only BDF 2.1."""
    head, mark, glyphs = _replaced(_BDF_NEWER, b"", data).partition(b"\nCHARS ")
    if common := re.search(rb"^DWIDTH +([0-9]{1,3})\b", head, re.M):
        # A glyph's own width comes later, and so wins.
        glyphs = _replaced(_BDF_ENCODING, b"\\g<0>\nDWIDTH %b 0" % common[1], glyphs)
    return b"".join((_replaced(_BDF_WIDTHS, b"", head), mark, glyphs))


def _replaced(lines: re.Pattern[bytes], replacement: bytes, data: bytes) -> bytes:
    # Piece by piece, since a substitution holds all the parts of its result at once.
    pieces = (match[0] for match in re.finditer(rb"(?s).{1,65536}[^\n]*", data))
    return b"".join(lines.sub(replacement, piece) for piece in pieces)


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


FONTS = MixedCatalog(
    "font",
    tuple(map(Path, FOLDERS)),
    (".psfu", ".psf", ".cp", ".fnt", ""),
    suggest=font_suggestion,
    # Notes, font sources, and partial fonts such as ascii.20-7f.16.
    unlisted=re.compile(r"^README|^ERRORS$|\.sbf$|\.[0-9a-f]{2}-[0-9a-f]{2}\."),
)

_MAX_KIB = 1024  # Twice the glyphs of the largest font.
_SPACE = ord(" ")
_LIST_HEADING = "# combine partial fonts"

_OTHER_FORMATS = {
    b"\xffFONT": "a DOS .cpi file; take a code page out of it with kbd's codepage",
    b"[U+": "the SBF source of a font; use the PSF font made from it",
}


def read_font(path: Path, height: int = 0) -> Font:
    """Read a PSF, raw or code page font, or a list of partial fonts to combine.

    `height` chooses among the fonts of a code page file; 0 takes the tallest.

    The `unicode_map` is empty if the file has no table. Loading such a font must *clear* the VT's
    map, since the old one describes another font. The kernel then takes ASCII straight to the
    glyph of the same number. setfont does the same for a PSF font, but not for a raw one.
    """
    fonts = _parse(_read(path), path)
    for font in fonts:
        if height in (0, font.height):
            return _with_blank_space(font)
    heights = ", ".join(str(font.height) for font in fonts)
    raise mistake(path, None, f"no font in it is {height} pixels high; it has {heights}")


def _with_blank_space(font: Font) -> Font:
    """The kernel clears the screen with glyph 32, whatever the map says.

    What else that glyph draws moves to a blank glyph, if the font has one or has room for one.
    """
    if not any(font.glyph(_SPACE)):
        return font
    blank, entries = bytes(font.glyph_size), dict(font.unicode_map)
    glyphs = list(map(font.glyph, range(font.count)))
    if entries:
        entries[_SPACE] = _SPACE
    if others := [code for code, number in entries.items() if number == _SPACE != code]:
        glyphs += [blank] * bool(font.count % _GLYPHS)
        used = set(font.unicode_map.values())
        spare = [number for number, glyph in enumerate(glyphs) if glyph == blank]
        if spare:
            place = min(spare, key=used.__contains__)
            glyphs[place] = glyphs[_SPACE]
            entries = {code: _SPACE if at == place else at for code, at in entries.items()}
            entries |= dict.fromkeys(others, place)
        else:  # The kernel's stand-in for a missing character says more than a blank.
            entries = {code: at for code, at in entries.items() if at != _SPACE or code == _SPACE}
    glyphs[_SPACE] = blank
    return Font(font.width, font.height, b"".join(glyphs), entries)


def _read(path: Path) -> bytes:
    return read_small_file(path, "a console font", _MAX_KIB)


def _parse(data: bytes, path: Path) -> list[Font]:
    if is_psf(data):
        return [parse_psf(data, path)]
    heading = plain_spaces(decode_text(data[:256])).lstrip().partition("\n")[0]
    if heading.strip().lower() == _LIST_HEADING:
        return [_combine(plain_spaces(decode_text(data)).split("\n"), path)]
    other = next((what for magic, what in _OTHER_FORMATS.items() if data.startswith(magic)), None)
    # A raw font can start with any bytes, but hardly with those of another format.
    if other:
        raise mistake(path, None, f"the console cannot use this file, which is {other}")
    if needs_freetype(data):
        problem = "the daemon draws no BDF, PCF or outline font; give consolectl this file's path"
        raise mistake(path, None, problem)
    if fonts := parse_raw(data):
        return fonts
    others = "BDF, PCF, OTB, TrueType or OpenType"
    raise mistake(path, None, f"this is not a console font (PSF, raw or .cp), nor {others}")


def _combine(lines: list[str], path: Path) -> Font:
    font = None
    for number, line in enumerate(lines, 1):
        name = line.strip()
        if not name or name.startswith("#"):
            continue
        try:
            part_path = _find_part(name, path.parent)
        except NotFound as error:
            raise mistake(path, number, str(error)) from None
        data = _read(part_path)
        if not is_psf(data):
            raise mistake(path, number, f"{quoted(name)} is not a PSF font, as each part must be")
        part = parse_psf(data, part_path)
        if font and (problem := _why_not_joinable(font, part)):
            raise mistake(path, number, f"{quoted(name)} {problem}")
        font = _joined(font, part) if font else part
    if font is None:
        raise mistake(path, None, "the list names no fonts to combine")
    return font


def _find_part(name: str, beside: Path) -> Path:
    for folder in (beside, beside / "partialfonts"):
        for suffix in FONTS.suffixes:
            for packing in ("", *COMPRESSED_SUFFIXES):
                candidate = folder / f"{name}{suffix}{packing}"
                # Unlike Path.is_file, this does not raise for a name that is too long.
                if os.path.isfile(candidate):  # noqa: PTH113
                    return candidate
    return FONTS.find(name)


def _why_not_joinable(font: Font, part: Font) -> str:
    if (part.width, part.height) != (font.width, font.height):
        return f"is {part.width}x{part.height}, but the parts above are {font.width}x{font.height}"
    if font.count + part.count > MAX_GLYPHS:
        return f"makes {font.count + part.count} glyphs, and the console takes {MAX_GLYPHS}"
    return ""


def _joined(font: Font, part: Font) -> Font:
    first = font.count
    moved = {code_point: first + glyph for code_point, glyph in part.unicode_map.items()}
    return Font(font.width, font.height, font.glyphs + part.glyphs, {**font.unicode_map, **moved})


_GLYPHS = 256
_CODE_PAGE_HEADER = 40

# A code page cut from a DOS .cpi file: the header, then three fonts with 6 bytes between them.
_CODE_PAGE_SIZE = 9780
_CODE_PAGE_STARTS = {16: 40, 14: 4142, 8: 7732}

# Font memory as SVGAlib's restorefont saves it: 1024 slots, of which the first half matter.
_DUMP_SIZE = 32768
_DUMP_SLOT = 32


def parse_raw(data: bytes) -> list[Font]:
    """The fonts in a raw or code page file, tallest first. None, if the data is no such file."""
    if 0 not in data:  # Every font has a blank row somewhere, and text has none.
        return []
    if len(data) == _CODE_PAGE_SIZE:
        return [
            Font(8, height, data[start : start + _GLYPHS * height])
            for height, start in _CODE_PAGE_STARTS.items()
        ]
    if len(data) == _DUMP_SIZE:
        slots = range(0, _DUMP_SIZE // 2, _DUMP_SLOT)
        return [Font(8, 16, b"".join(data[start : start + 16] for start in slots))]
    height, start = divmod(len(data), _GLYPHS)
    if start in (0, _CODE_PAGE_HEADER) and 1 <= height <= MAX_HEIGHT:
        return [Font(8, height, data[start:])]
    return []
