"""Unicode maps (character to glyph) and screen maps (byte to character), as kbd reads them."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

from consoled.formats.catalog import Catalog, MixedCatalog
from consoled.formats.files import BLANKS, decode_text, mistake, plain_spaces, read_small_file
from consoled.model.errors import InvalidArgs, NotFound
from consoled.model.font import ScreenMap, UnicodeMap
from consoled.model.limits import MAX_GLYPHS
from consoled.model.text import quoted, suggestion

_DATA_DIRECTORIES = (
    Path("/usr/local/share"),
    Path("/usr/local/share/kbd"),
    Path("/usr/share"),  # Debian
    Path("/usr/lib/kbd"),  # Fedora
    Path("/usr/share/kbd"),  # Arch
)


class _ScreenMapCatalog(MixedCatalog):
    def find(self, name: str) -> Path:
        """As for setfont, 8859-2 is short for 8859-2_to_uni."""
        try:
            return super().find(name)
        except NotFound:
            if f"{name}_to_uni" not in self.names():
                raise
        return super().find(f"{name}_to_uni")


UNICODE_MAPS = Catalog(
    "Unicode map",
    tuple(data / folder for data in _DATA_DIRECTORIES for folder in ("unimaps", "consoletrans")),
    (".uni", ".sfm"),
)
SCREEN_MAPS: Catalog = _ScreenMapCatalog(
    "screen map",
    tuple(data / "consoletrans" for data in _DATA_DIRECTORIES),
    (".trans", ".acm", ""),
    unlisted=re.compile(r"^README|\.(uni|sfm|fallback|nofallback)$"),
)


_MAX_PAIRS = 0xFFFF  # The kernel counts them in 16 bits.
_JOINER = re.compile(r" ?([-,]) ?")


def read_unicode_map(path: Path) -> UnicodeMap:
    """Read a .uni or .sfm file. Where a character is given twice, its last glyph counts."""
    text = plain_spaces(decode_text(read_small_file(path, "a Unicode map", 4096)))
    pairs: list[tuple[int, int]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if content := line.partition("#")[0].split():
            try:
                found = _pairs(*_JOINER.sub(r"\1", " ".join(content)).split())
                pairs += [pair for pair in found if pair[0] < 0xFFFF]
            except InvalidArgs as error:
                raise mistake(path, number, str(error)) from None
            if len(pairs) > _MAX_PAIRS:
                raise mistake(path, number, f"the console takes at most {_MAX_PAIRS} entries")
    unicode_map = dict(pairs)
    if not unicode_map:
        raise mistake(path, None, "this Unicode map is empty; its lines look like '0x41 U+0041'")
    return unicode_map


def write_unicode_map(unicode_map: UnicodeMap) -> str:
    """The map as text that we and loadunimap read: one line a glyph."""
    lines: dict[int, list[str]] = {}
    for code_point, glyph in sorted(unicode_map.items()):
        lines.setdefault(glyph, []).append(f"U+{code_point:04x}")
    return "".join(f"0x{glyph:03x}\t{' '.join(lines[glyph])}\n" for glyph in sorted(lines))


def _pairs(position: str, *words: str) -> list[tuple[int, int]]:
    """The code points and glyphs on one line of a Unicode map."""
    first, dash, last = position.partition("-")
    if not first:
        raise InvalidArgs(f"{quoted(position)} is not a glyph number, such as 0x41")
    glyphs = range(_glyph(first), _glyph(last if dash else first) + 1)
    if not glyphs:
        raise InvalidArgs(f"the range {quoted(position)} runs backwards")
    if dash and len(words) != 1:
        raise InvalidArgs(f"after {quoted(position)}, give 'idem', one U+XXXX or a range of them")
    return [pair for word in words for pair in _assign(word, glyphs)]


def _assign(word: str, glyphs: range) -> list[tuple[int, int]]:
    if word.lower() == "idem":
        return [(glyph, glyph) for glyph in glyphs]
    if "," in word:  # A sequence, which the kernel has no way to draw.
        for part in word.split(","):
            _code_point(part)
        return []
    first, dash, last = word.partition("-")
    if not dash:
        return [(_code_point(word), glyph) for glyph in glyphs]
    code_points = range(_code_point(first), _code_point(last) + 1)
    if len(code_points) != len(glyphs):
        raise InvalidArgs(
            f"{quoted(word)} has {len(code_points)} characters for {len(glyphs)} glyphs"
        )
    return list(zip(code_points, glyphs, strict=True))


def _glyph(word: str) -> int:
    glyph = _number(word)
    if glyph is None:
        raise InvalidArgs(f"{quoted(word)} is not a glyph number, such as 0x41")
    if glyph >= MAX_GLYPHS:
        raise InvalidArgs(f"there is no glyph {quoted(word)}; the last is {MAX_GLYPHS - 1:#x}")
    return glyph


def _code_point(word: str) -> int:
    if (code_point := _u_plus(word)) is not None:
        return code_point
    digits = re.fullmatch(r"(?:0x|\\?u)?([0-9a-f]{2,4})", word, re.I)
    hint = f"; did you mean 'U+{digits[1].upper():0>4}'?" if digits else suggestion(word, ["idem"])
    raise InvalidArgs(f"{quoted(word)} is not a character in the form U+XXXX{hint}")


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
        value = _u_plus(word) if word[0] in "Uu" else _number(word)
    if value is None:
        raise InvalidArgs(f"{quoted(word)} is not a value; write 65, 0101, 0x41, U+0041 or 'A'")
    if value > highest:
        raise InvalidArgs(f"{quoted(word)} is too large; this column ends at {highest:#x}")
    return value


# Few enough digits that no conversion is slow.
_NUMBER = re.compile(r"0x(?P<hex>[0-9a-f]{1,8})|(?P<octal>0[0-7]{0,11})|[1-9][0-9]{0,9}", re.I)
_CODE_POINT = re.compile(r"U\+([0-9a-f]{1,6})", re.I)


def _number(word: str) -> int | None:
    """The value of a decimal, octal or hexadecimal number as C writes it, if the word is one."""
    match = _NUMBER.fullmatch(word)
    if not match:
        return None
    return int(word, 16 if match["hex"] else 8 if match["octal"] else 10)


def _u_plus(word: str) -> int | None:
    """The value of U+XXXX, if the word has that form."""
    match = _CODE_POINT.fullmatch(word)
    return int(match[1], 16) if match else None
