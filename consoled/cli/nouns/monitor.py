"""consolectl monitor"""

from consoled.cli.declare import Noun
from consoled.cli.invocation import Invocation
from consoled.cli.layout import words

noun = Noun()


@noun.verb("", example="monitor --json")
async def monitor(run: Invocation) -> None:
    """Print events as they happen, one a line, until interrupted."""
    console = await run.console()
    async with console.events() as events:
        run.warn(f"watching; tty{await console.active_vt()} is active")
        async for event in events:
            details = [f"{key}={words(value)}" for key, value in event.details.items()]
            run.show({"event": event.name, **event.details}, " ".join([event.name, *details]))
