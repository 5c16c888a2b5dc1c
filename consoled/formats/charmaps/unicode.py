"""Unicode maps: which characters each glyph of a font draws."""

import re
from pathlib import Path

from consoled.formats.charmaps.numbers import parse_code_point, parse_number
from consoled.formats.files import decode_text, mistake
from consoled.formats.small_files import plain_spaces, read_small_file
from consoled.model.errors import InvalidArgs
from consoled.model.font import UnicodeMap
from consoled.model.limits import MAX_GLYPHS
from consoled.model.text import quoted, suggestion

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
    glyph = parse_number(word)
    if glyph is None:
        raise InvalidArgs(f"{quoted(word)} is not a glyph number, such as 0x41")
    if glyph >= MAX_GLYPHS:
        raise InvalidArgs(f"there is no glyph {quoted(word)}; the last is {MAX_GLYPHS - 1:#x}")
    return glyph


def _code_point(word: str) -> int:
    if (code_point := parse_code_point(word)) is not None:
        return code_point
    digits = re.fullmatch(r"(?:0x|\\?u)?([0-9a-f]{2,4})", word, re.I)
    hint = f"; did you mean 'U+{digits[1].upper():0>4}'?" if digits else suggestion(word, ["idem"])
    raise InvalidArgs(f"{quoted(word)} is not a character in the form U+XXXX{hint}")
