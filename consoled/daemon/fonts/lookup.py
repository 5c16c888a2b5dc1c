"""Turning a font's name into a font. These run in a worker thread, one at a time."""

import contextlib
import unicodedata
from pathlib import Path

from consoled.daemon.fonts.records import AutoFont, FontChoice
from consoled.formats.catalog import Listing
from consoled.formats.charmaps import UNICODE_MAPS, read_unicode_map
from consoled.formats.font.drawing import scaled
from consoled.formats.font.names import family_font_name
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import readable_font
from consoled.host.drawer import have_drawn
from consoled.host.file_cache import FileCache, KeptListing
from consoled.host.vts import on_console
from consoled.kernel.font import CLASSIC_SIZE, has_tall_fonts
from consoled.kernel.framebuffer import screen_size
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.font import Font, UnicodeMap
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH

AUTO = "auto"

# What code page 437 draws where Python's codec has control characters, and some look-alikes.
_PICTURES = "\0☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←∟↔▲▼"
_SHARED_GLYPHS = {"⌂": 0x7F, "◆": 4, "▶": 16, "◀": 17, "β": 0xE1, "μ": 0xE6, "\ufffd": 0xFE}


class FontLookup:
    """The system's fonts and Unicode maps."""

    def __init__(self) -> None:
        self._cache = FileCache[FontChoice](size=4)
        self.listing = KeptListing(FONTS)

    def find(self, name: str, height: int = 0, scale: int = 1, unicode_map: str = "") -> FontChoice:
        """The font of this name, or for AUTO one that suits the screen."""

        def read() -> tuple[FontChoice, list[Path]]:
            fonts = self.listing.now()
            sources = [] if name == AUTO else [fonts.find(name)]
            font = scaled(read_font(sources[0], height) if sources else _readable(), scale)
            entries = font.unicode_map
            if unicode_map:
                maps = Listing(UNICODE_MAPS)
                entries = read_unicode_map(path := maps.find(unicode_map))
                sources += [path, *maps.folders]
            auto = AutoFont(scale, unicode_map) if name == AUTO else None
            return FontChoice(name, entries, font, auto=auto), [*sources, *fonts.folders]

        if name == AUTO:  # It depends on the screen too.
            return read()[0]
        return self._cache.get((name, height, scale, unicode_map), read)

    def draw(self, family: str, height: int, characters: str) -> FontChoice:
        """One of fontconfig's fonts. Only the administrator's file may ask for that."""

        def draw() -> tuple[FontChoice, list[Path]]:
            font, source = have_drawn(family, height, characters)
            return FontChoice(family_font_name(family, height), font.unicode_map, font), [source]

        return self._cache.get((family, height, characters), draw)

    def refit(self, choice: FontChoice) -> FontChoice:
        """An AUTO font for the screen as it now is. Any other stays, as does one with no screen."""
        with contextlib.suppress(OSError, ConsoleError):
            if choice.auto:
                return self.find(AUTO, 0, *choice.auto)
        return choice


def built_in_font() -> FontChoice:
    """The kernel's own font. No request brings back the Unicode map that goes with it."""
    return FontChoice("default", _code_page_437(), built_in=True)


def _code_page_437() -> UnicodeMap:
    characters = _PICTURES + bytes(range(len(_PICTURES), 256)).decode("cp437")
    entries = {ord(character): glyph for glyph, character in enumerate(characters)}
    del entries[0x7F]
    entries |= {ord(character): glyph for character, glyph in _SHARED_GLYPHS.items()}
    for code_point in range(0xC0, 0x100):  # A missing letter shows without its accent.
        if (letter := unicodedata.normalize("NFD", chr(code_point))[0]).isascii():
            entries.setdefault(code_point, ord(letter))
    return entries


def _readable() -> Font:
    is_tall = on_console(has_tall_fonts)
    largest = (MAX_WIDTH, MAX_HEIGHT) if is_tall else (CLASSIC_SIZE, CLASSIC_SIZE)
    if not (size := screen_size()):
        raise NotSupported("there is no framebuffer to choose a font for; name a font instead")
    return readable_font(*size, largest)
