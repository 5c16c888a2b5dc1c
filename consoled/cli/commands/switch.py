"""consolectl switch"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import seconds, vt_number

noun = Noun()
_STEPS = {"next": 1, "previous": -1}


def _target(word: str) -> str | int:
    return word if word in _STEPS else vt_number(word)


@noun.verb(
    "",
    arg("target", type=_target, metavar="N|next|previous", help="a VT, or a neighbour in use"),
    arg("--timeout", type=seconds, default=5.0, metavar="SECONDS", help="give up after this (5)"),
    example="switch 3",
)
async def switch(run: Invocation) -> None:
    """Activate a VT, or say why that cannot be done."""
    console, target = await run.console(), run.args.target
    if target in _STEPS:
        active = await console.active_vt()
        vts = sorted({active, *await console.allocated_vts()})
        target = vts[(vts.index(active) + _STEPS[target]) % len(vts)]
    await console.switch_to(target, run.args.timeout)
    run.show({"active_vt": target})
