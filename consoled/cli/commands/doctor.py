"""consolectl doctor"""

import asyncio
import contextlib
from pathlib import Path

from consoled.cli.declare import Noun
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields
from consoled.client import AsyncConsole
from consoled.client.embedding import daemon_pid
from consoled.kernel import keyboard, vt
from consoled.kernel.ioctl import opened
from consoled.model.errors import ConsoleError
from consoled.model.reports import Problem

PATIENCE_SECONDS = 7.0
_PULSE_SECONDS = 0.5
_RESTART = "systemctl kill --signal=KILL consoled, after which it starts again"

noun = Noun()


@noun.verb("", example="doctor", is_concurrent=True)
async def doctor(run: Invocation) -> int:
    """Say what is wrong with the console, who is behind it and what would repair it.

    It changes nothing. The exit status is 1 if anything is wrong.
    """
    findings = await _findings(run)
    parts = [
        {"Problem": each.problem, "Process": each.process, "Repair": each.remedy}
        for each in findings
    ]
    paragraphs = [fields({label: text for label, text in each.items() if text}) for each in parts]
    text = "\n\n".join(map("\n".join, paragraphs)) or "Found nothing wrong with the console."
    run.show({"findings": findings}, text)
    return int(bool(findings))


async def _findings(run: Invocation) -> list[Problem]:
    """A diagnosis may take a while, so the daemon is asked meanwhile whether it is still there."""
    try:
        async with asyncio.timeout(None if run.args.host else PATIENCE_SECONDS):  # ssh may prompt.
            console = await run.console()
    except TimeoutError:
        problem = f"the system bus does not answer{_seen_without_it()}"
        return [Problem("no-bus", 0, problem, "", "see systemctl status dbus")]
    asking = asyncio.ensure_future(console.describe_problems())
    try:
        while not (await asyncio.wait([asking], timeout=_PULSE_SECONDS))[0]:
            await asyncio.wait_for(console.version(), PATIENCE_SECONDS)
    except TimeoutError:
        return [await _about_silence(console, is_here=not run.args.host)]
    finally:
        asking.cancel()
    return asking.result()


async def _about_silence(console: AsyncConsole, is_here: bool) -> Problem:
    problem, process, remedy = "the daemon does not answer", "", _RESTART
    with contextlib.suppress(ConsoleError, OSError):
        pid = await asyncio.wait_for(daemon_pid(console), _PULSE_SECONDS)
        process = f"consoled (pid {pid})"
        if is_here and "\nState:\tT" in Path(f"/proc/{pid}/status").read_text():
            process, remedy = f"consoled (pid {pid}, stopped)", f"kill -CONT {pid}, or {_RESTART}"
    problem += _seen_without_it() if is_here else ""
    return Problem("no-daemon", 0, problem, process, remedy)


def _seen_without_it() -> str:
    """Anyone can tell which VT is active. Its modes take the right to open it."""
    seen = ""
    with contextlib.suppress(OSError):
        name = Path(vt.ACTIVE_FILE).read_text().strip()
        seen = f"; {name} is active"
        with opened(f"/dev/{name}") as fd:
            seen += f", in {vt.display_mode(fd)} mode, with its keyboard in mode "
            seen += f"{keyboard.keyboard_mode(fd)} and switching in mode {vt.switching(fd).mode}"
    return seen
