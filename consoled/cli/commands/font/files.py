"""The fonts that consolectl reads itself: files, the system's, and fontconfig's."""

import contextlib
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from consoled.cli.invocation import Invocation
from consoled.cli.output import write_file
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file
from consoled.formats.alphabets import locale_letters
from consoled.formats.charmaps import UNICODE_MAPS, read_unicode_map
from consoled.formats.files import read_file
from consoled.formats.font.cells import USUAL_HEIGHT
from consoled.formats.font.converting import Wishes, convert
from consoled.formats.font.drawing import preview, scaled
from consoled.formats.font.families import find_family, monospaced_families
from consoled.formats.font.names import family_and_height
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, needs_freetype, read_font
from consoled.formats.keymap.typing_keys import needed_letters, typed_characters
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.font import Font
from consoled.model.keymap import Keymap
from consoled.model.text import matching, quoted


class Made(NamedTuple):
    """A font, and the family that it is drawn from, if any."""

    font: Font
    family: str = ""


async def font_to_set(run: Invocation, *, is_own: bool) -> Made | None:
    """None for one that the daemon can load by its name, which `is_own` rules out."""
    made = await (_read_source(run) if is_own else _family_unless_installed(run))
    if made and (source := run.args.unicode_map):
        path = Path(source) if is_file(source) else UNICODE_MAPS.find(source)
        return Made(replace(made.font, unicode_map=read_unicode_map(path)), made.family)
    return made


def wishes_for(keymap: Keymap, characters: str = "", glyphs: int = 0) -> Wishes:
    """What a font is to hold for someone who types with this keymap."""
    letters = "".join(sorted(needed_letters(keymap)))
    others = typed_characters(keymap) + "".join(chr(accent.result) for accent in keymap.accents)
    return Wishes(
        _characters_in(characters) + locale_letters() + letters,
        "".join(sorted(others, key=lambda each: each > "\xff")),  # Latin-1 is the least rare.
        glyphs,
    )


async def save(run: Invocation) -> None:
    """consolectl font save"""
    args = run.args
    if args.vt if args.source else args.height or args.characters or args.glyphs:
        raise UsageError("--height, --characters and --glyphs go with --from, and --vt does not")
    if args.source:
        font, _ = await _read_source(run)
    else:
        font = scaled(await (await run.console()).vt(await run.vt_or_active()).font(), args.scale)
    write_file(path := Path(args.file), write_psf(font))
    run.show({"file": str(path)})


async def draw(run: Invocation) -> None:
    """consolectl font preview"""
    font, _ = await _read_source(run, run.args.text)
    picture = preview(font, run.args.text, shutil.get_terminal_size().columns)
    run.show({"width": font.width, "height": font.height, "lines": picture.split("\n")}, picture)


async def _family_unless_installed(run: Invocation) -> Made | None:
    try:
        FONTS.find(run.args.source)
    except NotFound as unknown:
        # Another machine may have a font that this one lacks.
        with contextlib.suppress(NotFound) if run.args.host else contextlib.nullcontext():
            return await _read_family(run, unknown)
    return None


async def _read_source(run: Invocation, shown: str = "") -> Made:
    """The font of the arguments `source`, --scale and so on. It is to draw the text `shown`."""
    args = run.args
    try:
        path = Path(args.source) if is_file(args.source) else FONTS.find(args.source)
    except NotFound as unknown:
        return await _read_family(run, unknown, shown)
    # A pipe can be read only once.
    if path.is_file() and needs_freetype(data := read_file(path)):
        return Made(await _convert(run, data, path, 0, args.height, shown))
    if args.characters or args.glyphs:
        raise UsageError("--characters and --glyphs do not go with a console font, which is whole")
    return Made(scaled(read_font(path, args.height), args.scale))


async def _read_family(run: Invocation, unknown: NotFound, shown: str = "") -> Made:
    """The same for a name that is no console font's. Raises `unknown` if it is no family's."""
    name = run.args.source
    for family, named_height in dict.fromkeys([(name, 0), family_and_height(name)]):
        height = run.args.height or named_height
        if found := find_family(family, height or USUAL_HEIGHT):
            font = await _convert(
                run, read_file(found.path), found.path, found.place, height, shown
            )
            return Made(font, found.name)
    if near := matching(name, dict.fromkeys(monospaced_families(), "")):
        joint = " Or" if str(unknown).endswith("?") else ";"
        raise NotFound(f"{unknown}{joint} try the family {quoted(near[0])}")
    raise unknown


async def _convert(
    run: Invocation, data: bytes, path: Path, index: int, height: int, shown: str
) -> Font:
    keymap = Keymap()
    with contextlib.suppress(ConsoleError):  # Previewing and converting need no daemon.
        keymap = await (await run.console()).keyboard.keymap()
    wishes = wishes_for(keymap, run.args.characters + shown, run.args.glyphs)
    font, notes, left_out = convert(data, path, height, wishes, index)
    if left_out and "file" in run.args:  # A file is made for others too, and for other keymaps.
        notes.append(left_out)
    for note in notes:
        run.warn(note)
    return scaled(font, run.args.scale)


def _characters_in(text: str) -> str:
    """A letter and its accent are one. A sign such as U+2126 counts beside its normal form."""
    signs = (each for each in text if not unicodedata.is_normalized("NFC", each))
    characters = (*unicodedata.normalize("NFC", text), *signs)
    return "".join(each for each in characters if unicodedata.category(each) != "Cc")
