"""Reading the font that a command names: a file, one of the system's, or a fontconfig family."""

import contextlib
from pathlib import Path

from consoled.cli.font_source import needs_reading
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file
from consoled.formats.files import read_file
from consoled.formats.font import FONTS, read_font, scaled
from consoled.formats.font.containers import needs_freetype
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.font import Font
from consoled.model.keymap import Keymap
from consoled.model.text import matching, quoted


async def own_font(run: Invocation) -> Font | None:
    """As `read_source`, but None for a font that the daemon can load by its name."""
    args = run.args
    if needs_reading(run):
        return await read_source(run)
    try:
        if args.source != "auto":
            FONTS.find(args.source)
    except NotFound as unknown:
        with contextlib.suppress(NotFound) if args.host else contextlib.nullcontext():
            return await _read_family(run, unknown)
    return None


async def read_source(run: Invocation, shown: str = "") -> Font:
    """The font of the arguments `source` and SHAPE. It is to draw the text `shown`."""
    args = run.args
    try:
        path = Path(args.source) if is_file(args.source) else FONTS.find(args.source)
    except NotFound as unknown:
        return await _read_family(run, unknown, shown)
    # A pipe can be read only once.
    if path.is_file() and needs_freetype(data := read_file(path)):
        return await _convert(run, data, path, 0, shown)
    if args.characters or args.glyphs:
        raise UsageError("--characters and --glyphs do not go with a console font, which is whole")
    return scaled(read_font(path, args.height), args.scale)


async def _read_family(run: Invocation, unknown: NotFound, shown: str = "") -> Font:
    """The same for a name that is no console font's. Raises `unknown` if it is no family's."""
    from consoled.formats.font.cells import USUAL_HEIGHT
    from consoled.formats.font.families import find_family, monospaced_families

    name = run.args.source
    if found := find_family(name, run.args.height or USUAL_HEIGHT):
        return await _convert(run, read_file(found[0]), *found, shown)
    if near := matching(name, dict.fromkeys(monospaced_families(), "")):
        joint = " Or" if str(unknown).endswith("?") else ";"
        raise NotFound(f"{unknown}{joint} try the family {quoted(near[0])}")
    raise unknown


async def _convert(run: Invocation, data: bytes, path: Path, index: int, shown: str) -> Font:
    import unicodedata

    from consoled.formats.alphabets import locale_letters
    from consoled.formats.font.converting import Wishes, convert
    from consoled.formats.keymap.typing_keys import typed_characters

    keymap = Keymap()
    with contextlib.suppress(ConsoleError):  # Previewing and converting need no daemon.
        keymap = await (await run.console()).keyboard.keymap()
    asked = unicodedata.normalize("NFC", run.args.characters + shown)
    wishes = Wishes(
        "".join(filter(str.isprintable, asked)) + locale_letters() + typed_characters(keymap),
        "".join(chr(accent.result) for accent in keymap.accents),
        run.args.glyphs,
    )
    font, notes = convert(data, path, run.args.height, wishes, index)
    for note in notes:
        run.warn(note)
    return scaled(font, run.args.scale)
