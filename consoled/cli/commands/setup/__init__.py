"""consolectl setup"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import number

noun = Noun()


@noun.verb(
    "",
    arg("--plain", action="store_true", help="ask line by line, as suits a screen reader"),
    arg(
        "--timeout",
        type=number(1, 3600),
        default=180,
        metavar="SECONDS",
        help="revert everything this long after the last choice (default: 180)",
    ),
    example="setup",
    is_concurrent=True,
)
async def setup(run: Invocation) -> int:
    """Choose a layout, a font, colours and more, trying each at once, and save them.

    Ctrl+C puts everything back. So does waiting, should a choice leave you unable to type or read.
    In a pipe, on a dumb terminal and with --json, it asks line by line.
    """
    from consoled.cli.commands.setup.running import set_up

    return await set_up(run)
