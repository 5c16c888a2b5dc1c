"""consolectl beep"""

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.values import number
from consoled.model.sound import MAX_HZ, MAX_TONE_MS, MIN_HZ

noun = Noun()


@noun.verb(
    "",
    arg("--hz", type=number(MIN_HZ, MAX_HZ), default=750, metavar="N", help="default: 750"),
    arg("--ms", type=number(1, MAX_TONE_MS), default=125, metavar="N", help="default: 125"),
    example="beep --hz 440 --ms 500",
)
async def beep(run: Invocation) -> None:
    """Sound the PC speaker, and wait until it is quiet again."""
    await (await run.console()).speaker.beep(run.args.hz, run.args.ms / 1000)
    run.show({"hz": run.args.hz, "duration_ms": run.args.ms})
