"""consolectl led"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields
from consoled.cli.values import lock_keys, vt_number
from consoled.model.modes import LockKey

noun = Noun(default="show")


def _leds(word: str) -> frozenset[LockKey] | None:
    return None if word == "auto" else lock_keys(word)


@noun.verb("show", example="led show")
async def show(run: Invocation) -> None:
    """Show which LEDs are lit."""
    lit = await (await run.console()).keyboard.leds()
    run.show({"leds": lit}, fields({key: "on" if key in lit else "off" for key in LockKey}))


@noun.verb(
    "set",
    arg("leds", type=_leds, metavar="caps,num,scroll|none|auto", help="auto: the lock keys"),
    arg("--vt", type=vt_number, metavar="N", help="default: the active VT"),
    example="led set caps,num",
)
async def set_leds(run: Invocation) -> None:
    """Light these while the VT is active. The lock keys stay as they are."""
    vt, leds = (await run.console()).vt(await run.vt_or_active()), run.args.leds
    await (vt.reset_leds() if leds is None else vt.set_leds(leds))
    run.show({"vt": vt.number, "leds": leds})
