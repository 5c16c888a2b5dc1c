"""consolectl monitor"""

from typing import Any

from consoled.cli.declare import Noun
from consoled.cli.invocation import Invocation
from consoled.cli.output import words
from consoled.model.palette import Color

noun = Noun()


@noun.verb("", example="monitor --json")
async def monitor(run: Invocation) -> None:
    """Print events as they happen, one a line, until interrupted."""
    console = await run.console()
    async with console.events() as events:
        run.warn(f"watching; tty{await console.active_vt()} is active")
        async for event in events:
            facts = dict(event.details)
            facts |= facts.pop("properties", {})
            details = [f"{key}={_word(key, value)}" for key, value in facts.items()]
            run.show({"event": event.name, **event.details}, " ".join([event.name, *details]))


def _word(key: str, value: Any) -> str:
    if key == "Palette" and value:
        return ",".join(str(Color(*color)) for color in value)
    return words(value).replace(", ", ",")
