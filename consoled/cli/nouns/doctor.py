"""consolectl doctor"""

from consoled.cli.declare import Noun
from consoled.cli.invocation import Invocation
from consoled.cli.layout import fields

noun = Noun()


@noun.verb("", example="doctor")
async def doctor(run: Invocation) -> int:
    """Say what is wrong with the console, who is behind it and what would repair it.

    It changes nothing. The exit status is 1 if anything is wrong.
    """
    findings = await (await run.console()).describe_problems()
    paragraphs = [
        fields(
            {"Problem": each.problem, "Process": each.process or "unknown", "Repair": each.remedy}
        )
        for each in findings
    ]
    text = "\n\n".join(map("\n".join, paragraphs)) or "Found nothing wrong with the console."
    run.show({"findings": findings}, text)
    return int(bool(findings))
