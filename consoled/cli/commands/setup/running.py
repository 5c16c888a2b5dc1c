"""The course of a `setup`: the password, the choices, and the saving."""

import contextlib
import os
import sys

from consoled.cli.changing import CHANGING_AND_SAVING, report_saved
from consoled.cli.commands.settings.exporting import export_settings
from consoled.cli.commands.setup.lines import Interview
from consoled.cli.commands.setup.trying import Trying
from consoled.cli.invocation import Invocation
from consoled.client import AsyncConsole
from consoled.model.errors import ConsoleError, InvalidArgs
from consoled.model.settings import Setting


async def set_up(run: Invocation) -> int:
    """Returns the exit status."""
    console = await run.console()
    await run.will_need(*CHANGING_AND_SAVING)
    async with Trying(console, run.args.timeout) as trying:
        if _has_full_screen(run):
            from consoled.cli.commands.setup.wizard import Wizard

            await _require_right_to_save(console)  # While the keys are still those one knows.
            saves, exports, rebuilds = await trying.until_abandoned(Wizard(run, trying).outcome())
        else:
            interview, rebuilds = Interview(run, trying), False
            saves = await trying.until_abandoned(interview.wants_saving())
            exports = saves and await trying.until_abandoned(interview.wants_exporting())
        chosen = [each for each in Setting if saves and each in trying.plan]
        if chosen:
            await _require_right_to_save(console)
            await console.settings.confirm()
    try:
        saved = await console.settings.save(*chosen) if chosen else []
    except ConsoleError as error:
        raise type(error)(f"the choices are set, but not saved: {error}") from None
    await report_saved(run, saved, warns_of_conflicts=not exports)
    run.show({"saved": saved}, () if saved else "Nothing has changed.")
    return await export_settings(run, only_checks=False, rebuilds=rebuilds) if exports else 0


def _has_full_screen(run: Invocation) -> bool:
    if run.args.plain or run.args.json or not (os.isatty(0) and sys.stdout.isatty()):
        return False
    try:
        from consoled.cli.commands.setup.terminal import can_move_cursor
    except ImportError:  # Some distributions package Python's curses apart.
        return False
    return can_move_cursor()


async def _require_right_to_save(console: AsyncConsole) -> None:
    """Have the password asked while a refusal still reverts. An empty snapshot changes nothing."""
    with contextlib.suppress(InvalidArgs):
        await console.settings.restore_snapshot(b"")
