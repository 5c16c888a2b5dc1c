"""consolectl font list: the system's fonts, with what tells them apart."""

import contextlib
import re
import sys
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from consoled.cli.declare import arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.cli.parser import UsageError
from consoled.formats import font as fonts
from consoled.formats.alphabets import SCRIPTS, scripts_in
from consoled.formats.font.names import described
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.text import matching, quoted


def _size(word: str) -> str:
    if not re.fullmatch("([1-9][0-9]?x)?[1-9][0-9]{0,2}", word.lower()):
        raise ArgumentTypeError(f"{quoted(word)} is not a size such as 8x16, or a height")
    return word.lower()


def _columns(word: str) -> range:
    if not (match := re.fullmatch("([0-9]{1,5})(?:-([0-9]{1,5}))?", word)):
        raise ArgumentTypeError(f"{quoted(word)} is not a number, or a range such as 80-120")
    low, high = sorted(map(int, (match[1], match[2] or match[1])))
    return range(low, high + 1)


FILTERS = (
    arg("search", nargs="*", metavar="WORD", help="only fonts with these words in their name"),
    arg("--size", type=_size, metavar="[WIDTHx]HEIGHT", help="only this size"),
    arg(
        "--script",
        type=str.lower,
        choices=tuple(SCRIPTS),
        metavar="SCRIPT",
        help=f"only fonts with its letters: {', '.join(SCRIPTS)}",
    ),
    arg("--columns", type=_columns, metavar="N[-N]", help="only fonts that give so many here"),
)


class _Row(NamedTuple):
    name: str
    size: str = ""
    columns: int | None = None
    scripts: list[str] | None = None


async def list_fonts(run: Invocation) -> None:
    """A table for a person, and bare names for a program."""
    args = run.args
    is_narrowed = args.size or args.script or args.columns
    if args.host and is_narrowed:
        raise UsageError("--size, --script and --columns read this machine's fonts, so not with -H")
    is_table = sys.stdout.isatty() and not (args.json or args.host)
    is_local = is_narrowed or is_table
    names = fonts.FONTS.names() if is_local else await (await run.console()).display.list_fonts()
    if args.search:
        names = sorted(matching(" ".join(args.search), described(names)))
    if not is_local:
        run.show_names(names)
        return
    from consoled.kernel.framebuffer import screen_size

    screen = screen_size()
    if args.columns and not screen:
        raise NotSupported("there is no framebuffer, so the columns are not known")
    rows = [row for row in _rows(names, screen[0] if screen else 0) if _is_wanted(row, args)]
    if is_table:
        run.show(None, table([name.upper() for name in _Row._fields], rows))
    else:
        run.show_names([row.name for row in rows])


def _rows(names: Iterable[str], screen_width: int) -> Iterator[_Row]:
    from consoled.formats.catalog import Listing

    listing = Listing(fonts.FONTS)
    for name in names:
        row = _Row(name)
        with contextlib.suppress(ConsoleError):  # A damaged file is listed, with nothing known.
            font = fonts.read_font(listing.find(name))
            columns, scripts = screen_width // font.width, scripts_in(font.unicode_map)
            row = _Row(name, f"{font.width}x{font.height}", columns or None, scripts or None)
        yield row


def _is_wanted(row: _Row, args: Namespace) -> bool:
    return (
        (not args.size or args.size in (row.size, row.size.partition("x")[2]))
        and (not args.script or args.script in (row.scripts or ()))
        and (not args.columns or row.columns in args.columns)
    )
