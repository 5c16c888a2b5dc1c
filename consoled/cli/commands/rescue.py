"""consolectl rescue"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import vt_number
from consoled.model.text import printable

noun = Noun()


@noun.verb(
    "",
    arg("vt", nargs="?", type=vt_number, default=0, metavar="VT", help="default: the active VT"),
    arg(
        "--force",
        action="store_true",
        help="lift every lock, take the VT from its holder, and reset it",
    ),
    example="rescue --force",
)
async def rescue(run: Invocation) -> None:
    """Repair a stuck console: text mode, keyboard, output, colours and blanking.

    Without --force it leaves alone a VT that a program holds in VT_PROCESS, and any switch lock
    that may be a living program's. It switches away from a frozen desktop, and with --force from
    any desktop.
    """
    report = await (await run.console()).rescue(run.args.vt, force=run.args.force)
    lines = list(report) or ["Found nothing to repair."]
    if not run.args.force:
        lines.append(
            "--force also lifts every switch lock, a screen locker's too, and clears the VT."
        )
    run.show({"report": report}, map(printable, lines))
