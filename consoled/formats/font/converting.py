"""Making a console font of any monospaced one: choosing the few hundred glyphs that matter."""

from pathlib import Path
from typing import NamedTuple

from consoled.formats.alphabets import span
from consoled.formats.files import mistake, read_file
from consoled.formats.font.cells import Cells
from consoled.formats.font.families import Family, find_family
from consoled.formats.font.freetype import open_face
from consoled.formats.font.reader import for_freetype
from consoled.model.errors import InvalidArgs, LimitsExceeded, NotFound
from consoled.model.font import Font
from consoled.model.limits import MAX_GLYPHS
from consoled.model.text import printable, quoted

_FEW_GLYPHS = 256
_MOST_NAMED = 40
_MOST_TRIED = 4096

_ASCII = span(0x20, 0x7E)
_BOXES = "─│┌┐└┘├┤┬┴┼═║╔╗╚╝╠╣╦╩╬█▀▄░▒"
# What the VT100's graphics and today's programs print.
_SIGNS = "\xa0°±·£€•●◆■←↑→↓≤≥≠π…–—‘’“”▌▐▓▲▼►◄✓╭╮╯╰"  # noqa: RUF001
_COMMON = span(0xA1, 0x17F) + span(0x400, 0x45F) + span(0x384, 0x3CE) + span(0x2500, 0x259F)


class Wishes(NamedTuple):
    """What a font is to hold, beside ASCII, boxes and U+FFFD."""

    needed: str = ""
    """The most important first. The font grows to 512 glyphs if they need it."""
    welcome: str = ""
    """These go first into the room that is left."""
    glyphs: int = 0
    """256 or 512, whatever is needed."""


class Converted(NamedTuple):
    """A font, and a few lines on what was left out."""

    font: Font
    notes: list[str]
    left_out: str
    """How many characters nobody asked for, and how to ask. It is no warning."""


def convert(data: bytes, path: Path, height: int, wishes: Wishes, index: int = 0) -> Converted:
    """Draw a font file's content with FreeType. `index` chooses in a collection."""
    data = for_freetype(data, path)
    try:
        with open_face(data, index) as face:
            return _choose(Cells(face, height), wishes)
    except InvalidArgs as error:
        raise mistake(path, None, str(error)) from None
    except LimitsExceeded as error:
        raise LimitsExceeded(f"{printable(str(path))}: {error}") from None


def draw_family(name: str, height: int, wishes: Wishes) -> tuple[Font, Family]:
    """Raises NotFound if fontconfig does not know it."""
    if not (found := find_family(name, height)):
        raise NotFound(f"fontconfig knows no family {quoted(name)}")
    return convert(read_file(found.path), found.path, height, wishes, found.place).font, found


class _Table:
    """Characters that look the same share a glyph. ASCII keeps its numbers, as the kernel needs."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._blank = bytes((cells.width + 7) // 8 * cells.height)
        self._glyphs = {ord(each): cells.draw(each) or self._blank for each in _ASCII}
        self._glyphs[ord(" ")] = self._blank  # The kernel clears the screen with it.
        self._numbers = {glyph: number for number, glyph in reversed(self._glyphs.items())}
        self._free = [number for number in range(MAX_GLYPHS) if number not in self._glyphs]
        self.entries = {each: ord(each) for each in _ASCII if each in cells.numbers or each == " "}
        self.crowded_out: list[str] = []

    def add(self, characters: str, room: int) -> None:
        for character in dict.fromkeys(characters):
            if character not in self.entries and (glyph := self._cells.draw(character)):
                if glyph not in self._numbers and len(self._glyphs) < room:
                    self._numbers[glyph] = self._free.pop(0)
                    self._glyphs[self._numbers[glyph]] = glyph
                if glyph in self._numbers:
                    self.entries[character] = self._numbers[glyph]
                else:
                    self.crowded_out.append(character)

    def count(self) -> int:
        return _FEW_GLYPHS if len(self._glyphs) <= _FEW_GLYPHS else MAX_GLYPHS

    def is_full(self, room: int) -> bool:
        return len(self._glyphs) >= room

    def font(self) -> Font:
        glyphs = b"".join(self._glyphs.get(number, self._blank) for number in range(self.count()))
        entries = {ord(character): number for character, number in self.entries.items()}
        return Font(self._cells.width, self._cells.height, glyphs, entries)


def _choose(cells: Cells, wishes: Wishes) -> Converted:
    table = _Table(cells)
    needed = "".join(filter(_is_mappable, wishes.needed))
    table.add("\ufffd" + _BOXES + needed, wishes.glyphs or MAX_GLYPHS)
    crowded_out, room = list(table.crowded_out), wishes.glyphs or table.count()
    table.add(_SIGNS + wishes.welcome, room)
    for character in [*filter(cells.numbers.get, _COMMON), *cells.numbers][:_MOST_TRIED]:
        if not table.is_full(room) and _is_mappable(character):
            table.add(character, room)

    absent = [each for each in dict.fromkeys(_ASCII + needed) if each not in table.entries]
    undrawn = [each for each in absent if each not in crowded_out]
    problems = {
        "the console cannot show": [
            each for each in dict.fromkeys(wishes.needed) if not _is_mappable(each)
        ],
        "the font lacks": [each for each in undrawn if each not in cells.numbers],
        "too wide for a cell": [each for each in undrawn if each in cells.numbers],
        f"{room} glyphs leave no room for": crowded_out,
    }
    notes = cells.warnings + [f"{what}: {_named(them)}" for what, them in problems.items() if them]
    if table.count() > _FEW_GLYPHS:
        notes.append(f"with over {_FEW_GLYPHS} glyphs, the console has no bright colours")
    left_out = ""
    if others := len(cells.numbers.keys() - table.entries.keys()):
        more = "--characters TEXT" + " or --glyphs 512" * (room < MAX_GLYPHS)
        left_out = f"left out {others} of its {len(cells.numbers)} characters; see {more}"
    return Converted(table.font(), notes, left_out)


def _is_mappable(character: str) -> bool:
    """The kernel's map ends at U+FFFE, and it takes U+F000 to U+F1FF for glyph numbers."""
    return character < "\uffff" and not "\uf000" <= character <= "\uf1ff"


def _named(characters: list[str]) -> str:
    more = f" and {len(characters) - _MOST_NAMED} more" * (len(characters) > _MOST_NAMED)
    return printable(" ".join(characters[:_MOST_NAMED])) + more
