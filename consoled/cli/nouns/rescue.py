"""consolectl rescue"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import vt_number
from consoled.model.text import printable

noun = Noun()


@noun.verb(
    "",
    arg("vt", nargs="?", type=vt_number, default=0, metavar="VT", help="default: the front VT"),
    arg("--force", action="store_true", help="take it from any holder, and reset it"),
    example="rescue --force",
)
async def rescue(run: Invocation) -> None:
    """Mend a stuck console: text mode, keyboard, switching, lock and blanking.

    A VT that a program holds in VT_PROCESS is left alone without --force.
    """
    report = await (await run.console()).rescue(run.args.vt, force=run.args.force)
    lines = report or ["Switching is unlocked, and nothing else needed mending."]
    run.show({"report": report}, map(printable, lines))
