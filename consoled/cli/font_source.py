"""The arguments that name a font, and whether the daemon can load that by itself."""

import contextlib

from consoled.cli.declare import arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import is_file, number
from consoled.model.errors import ConsoleError
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH

SHAPE = (
    arg("--scale", type=number(1, MAX_WIDTH), default=1, metavar="N", help="enlarge N times"),
    arg(
        "--height",
        type=number(1, MAX_HEIGHT),
        default=0,
        metavar="N",
        help="in pixels, of an outline font or a file with several (default: 16)",
    ),
    arg("--characters", default="", metavar="TEXT", help="of a large font, take these too"),
    arg(
        "--glyphs",
        type=int,
        choices=(256, 512),
        default=0,
        metavar="256|512",
        help="of a large font, take this many; 512 costs the bright colours",
    ),
)


async def is_installed(run: Invocation) -> bool:
    """Whether it is one that the daemon lists. Asking is quicker than loading the font readers."""
    args = run.args
    if args.host or needs_reading(run):
        return False
    with contextlib.suppress(ConsoleError):
        return args.source in await (await run.console()).display.list_fonts()
    return False


def needs_reading(run: Invocation) -> bool:
    """Whether the arguments ask for more than a name can say."""
    args = run.args
    return bool(is_file(args.source) or is_file(args.unicode_map) or args.characters or args.glyphs)
