"""A font of FreeType's, drawn one character at a time into the console's cells."""

import codecs
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise, product

from consoled.formats.font.freetype import Face, Picture
from consoled.model.errors import InvalidArgs
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.text import printable, quoted

USUAL_HEIGHT = 16

# Widths that differ by less are a font editor's rounding.
_TOLERANCE = 1.04
_WIDEST = 1.25  # In cells. The kernel cannot draw a double-width character.


class Cells:
    """`height` 0 is the usual one, or a bitmap font's nearest."""

    def __init__(self, face: Face, height: int) -> None:
        self._face = face
        self.height = _height(face, height)
        self._ascent = face.fit(self.height)
        self.numbers, self.warnings = _characters(face)
        """The font's glyph for each printable character."""
        self._advance = self._common_advance()
        self.width = round(self._advance)
        if not (1 <= self.width <= MAX_WIDTH and 1 <= self.height <= MAX_HEIGHT):
            raise InvalidArgs(
                f"its glyphs are {self.width}x{self.height} pixels, "
                f"and the console takes 1x1 to {MAX_WIDTH}x{MAX_HEIGHT}"
            )

    def draw(self, character: str) -> bytes | None:
        """None if the font lacks it, or it is wider than a cell."""
        number, rows = self.numbers.get(character), None
        if number is None and character == "\ufffd" and "?" in self.numbers:
            rows = self._rows(self.numbers["?"])
            rows = rows and [row ^ (1 << self.width) - 1 for row in rows]
        elif number is None or self._face.is_scalable:
            rows = box_glyph(character, self.width, self.height)
        if not rows and number:
            rows = self._rows(number)
        size = (self.width + 7) // 8
        return b"".join((row << -self.width % 8).to_bytes(size) for row in rows) if rows else None

    def _rows(self, number: int) -> list[int] | None:
        is_wide = self._face.advance(number) > self._advance * _WIDEST
        picture = None if is_wide else self._face.picture(number, 2 * MAX_HEIGHT)
        return self._placed(picture) if picture else None

    def _placed(self, picture: Picture) -> list[int]:
        left, top = picture.left, self._ascent - picture.top
        if self._face.is_scalable:  # Rounding can push an accent or a tail over the edge.
            left = _moved_inside(left, picture.width, self.width)
            top = _moved_inside(top, len(picture.rows), self.height)
        shift = max(-picture.width, min(self.width, self.width - left - picture.width))
        rows = dict(enumerate(picture.rows, top))
        moved = (rows.get(y, 0) << max(0, shift) >> max(0, -shift) for y in range(self.height))
        return [row % (1 << self.width) for row in moved]

    def _common_advance(self) -> float:
        letters = [each for each in self.numbers if "!" <= each <= "~"] or list(self.numbers)[:95]
        if not letters:
            raise InvalidArgs("the font has no characters that the console can show")
        advances = {each: self._face.advance(self.numbers[each]) for each in letters}
        narrow, *_, wide = sorted([*advances, letters[0]], key=advances.__getitem__)
        if advances[wide] > advances[narrow] * _TOLERANCE:
            raise InvalidArgs(
                f"this font is proportional ({printable(wide)} is wider than {printable(narrow)}), "
                "and the console needs a monospaced one"
            )
        return advances[wide]


def _height(face: Face, wanted: int) -> int:
    if face.is_scalable:
        return wanted or USUAL_HEIGHT
    if not face.heights:
        raise InvalidArgs("the font has neither outlines nor bitmaps")
    if wanted and wanted not in face.heights:
        heights = ", ".join(map(str, face.heights[:32]))
        raise InvalidArgs(f"no font in it is {wanted} pixels high; it has {heights}")
    return wanted or min(face.heights, key=lambda height: abs(height - USUAL_HEIGHT))


def _characters(face: Face) -> tuple[dict[str, int], list[str]]:
    charset, numbers, warnings = face.charset(), face.glyph_numbers(), []
    if charset is None:
        found = {chr(code): number for code, number in numbers.items()}
    else:
        if not (codec := _codec(*charset)):
            name = quoted("-".join(charset))
            warnings.append(f"its character set {name} is unknown, so only ASCII is taken")
        found = {
            bytes([code]).decode(codec or "ascii", "ignore"): number
            for code, number in numbers.items()
            if code < 256
        }
    shown = (each for each in found if " " <= each <= "~" or each >= "\xa0")
    return {each: found[each] for each in shown}, warnings


def _codec(registry: str, encoding: str) -> str:
    for name in (f"{registry}-{encoding}", encoding):
        with suppress(LookupError, ValueError):
            if b"A".decode(name) == "A":
                return codecs.lookup(name).name
    return ""


def _moved_inside(start: int, size: int, room: int) -> int:
    return min(max(start, 0), room - size) if size <= room else (room - size) // 2


_LIGHT, _HEAVY, _DOUBLE = 1, 2, 3
_WEIGHTS = {"LIGHT": _LIGHT, "SINGLE": _LIGHT, "HEAVY": _HEAVY, "DOUBLE": _DOUBLE}

_Direction = tuple[int, int]
_DIRECTIONS = {"LEFT": [(-1, 0)], "RIGHT": [(1, 0)], "UP": [(0, -1)], "DOWN": [(0, 1)]}
_DIRECTIONS |= {"HORIZONTAL": [(-1, 0), (1, 0)], "VERTICAL": [(0, -1), (0, 1)]}

_SHADES: dict[str, Callable[[int, int], bool]] = {
    "░": lambda x, y: (x + 2 * y) % 4 == 0,
    "▒": lambda x, y: (x + y) % 2 == 0,
    "▓": lambda x, y: (x + 2 * y) % 4 != 0,
}
# The left, top, right and bottom of each block, in eighths of the cell.
_BLOCKS = {"▀": (0, 0, 8, 4), "▐": (4, 0, 8, 8), "▔": (0, 0, 8, 1), "▕": (7, 0, 8, 8)}
_BLOCKS |= {chr(0x2580 + size): (0, 8 - size, 8, 8) for size in range(1, 9)}
_BLOCKS |= {chr(0x2590 - size): (0, 0, size, 8) for size in range(1, 8)}


def box_glyph(character: str, width: int, height: int) -> list[int] | None:
    """The rows of a line, a block or a shade. None for any other character."""
    pixels = product(range(width), range(height))
    if character in _SHADES:
        inked = [pixel for pixel in pixels if _SHADES[character](*pixel)]
    elif character in _BLOCKS:
        sizes = zip(_BLOCKS[character], (width, height) * 2, strict=True)
        left, top, right, bottom = (round(eighths * size / 8) for eighths, size in sizes)
        inked = list(product(range(left, right), range(top, bottom)))
    elif arms := _arms(character):
        thickness = max(1, (width + 2) // 8)
        columns, lines = _bands(width, thickness), _bands(height, thickness)
        inked = [pixel for x, y in _squares(arms) for pixel in product(columns[x], lines[y])]
    else:
        return None
    rows = [0] * height
    for x, y in inked:
        rows[y] |= 1 << (width - 1 - x)
    return rows


def _arms(character: str) -> dict[_Direction, int]:
    """From a name such as BOX DRAWINGS DOWN SINGLE AND RIGHT DOUBLE. An arc gets a corner."""
    name = unicodedata.name(character, "")
    if not name.startswith("BOX DRAWINGS") or "DASH" in name or "DIAGONAL" in name:
        return {}
    arms: dict[_Direction, int] = {}
    weight = _LIGHT
    for words in map(str.split, name.split(" AND ")):
        weight = next((_WEIGHTS[word] for word in words if word in _WEIGHTS), weight)
        arms |= {direction: weight for word in words for direction in _DIRECTIONS.get(word, ())}
    return arms


def _bands(size: int, thickness: int) -> dict[int, range]:
    """Five bands, from -2 to 2, of which the middle three are a line thick."""
    middle = (size - thickness) // 2
    edges = [0, *(min(size, max(0, middle + thickness * at)) for at in range(-1, 3)), size]
    return {band: range(*ends) for band, ends in enumerate(pairwise(edges), -2)}


def _squares(arms: dict[_Direction, int]) -> set[tuple[int, int]]:
    """Which crossings of the bands are inked. A double line is a wide one less its middle."""
    wide, hollow, thin = set(), set(), set()
    for (x, y), weight in arms.items():
        sides = [arms.get(side, 0) for side in ((y, x), (-y, -x))]
        start = -1 if max(sides) > _LIGHT else 0
        if weight == _LIGHT and sides == [_DOUBLE, _DOUBLE] and (-x, -y) not in arms:
            start = 1
        for along, across in product(range(start, 3), (-1, 0, 1)):
            square = (x * along + y * across, y * along + x * across)
            if weight != _LIGHT:
                wide.add(square)
            if not across and weight == _LIGHT:
                thin.add(square)
            if not across and weight == _DOUBLE and along >= 0:
                hollow.add(square)
    return wide - hollow | thin
