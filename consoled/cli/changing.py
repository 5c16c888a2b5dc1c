"""--try and --save, which every change of a setting takes."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator, Collection

from consoled.cli.declare import arg
from consoled.cli.drawn_by import warn_if_unseen
from consoled.cli.invocation import Invocation
from consoled.cli.output import words, write
from consoled.cli.parser import UsageError
from consoled.cli.values import number
from consoled.client.embedding import Action
from consoled.model.errors import ConsoleError, Timeout
from consoled.model.settings import Setting

TRY_AND_SAVE = (
    arg("--save", action="store_true", help="keep it after a reboot"),
    arg(
        "--try",
        dest="trial",
        type=number(1, 3600),
        metavar="SECONDS",
        help="revert unless Enter or `settings confirm` comes in time",
    ),
)
CHANGING_AND_SAVING = (
    Action.APPEARANCE,
    Action.SELECT_KEYMAP,
    Action.EDIT_KEYMAP,
    Action.ANY_TERMINAL,
    Action.CONFIGURE,
)
_OVERRIDES = {
    "kernel": "until the next boot, the kernel's command line overrides",
    "system": "with follow-system in consoled.toml, the system's files override",
}


@contextlib.asynccontextmanager
async def changing(run: Invocation, *changed: Setting) -> AsyncIterator[None]:
    """Make the change in here. One that is tried is saved only once it has been confirmed."""
    if run.args.save and getattr(run.args, "vts", None):
        raise UsageError("--save keeps one font for all VTs, so it does not go with --vt")
    console, what = await run.console(), " and ".join(changed)
    if run.args.save:
        await run.will_need(*CHANGING_AND_SAVING)
    trial = console.settings.trial(run.args.trial) if run.args.trial else contextlib.nullcontext()
    async with trial:
        yield
        await _warn_of_effects(run, changed)
        if run.args.trial:
            from consoled.cli.confirming import is_confirmed  # It takes asyncio.

            if not await is_confirmed(run, console.settings):
                raise Timeout(f"the {what} was not confirmed, and has been reverted")
    if run.args.save:
        try:
            await console.settings.save(*changed)
        except ConsoleError as error:
            raise type(error)(f"the {what} is set, but not saved: {error}") from None
        await report_saved(run, changed)


async def report_saved(
    run: Invocation, saved: Collection[Setting], *, warns_of_conflicts: bool = True
) -> None:
    """Say what is saved now, and what will not go by it."""
    settings = (await run.console()).settings
    for name, live, _, source in await settings.show():
        if name in saved and not run.args.json:
            write(f"Saved {name}: {words(live)}")
        if name in saved and source in _OVERRIDES:
            run.warn(f"warning: {_OVERRIDES[source]} the saved {name}")
    if warns_of_conflicts:
        await warn_of_conflicts(run, saved)


async def warn_of_conflicts(run: Invocation, among: Collection[Setting]) -> None:
    """Say where the system's own files ask for something else."""
    try:
        found = await (await run.console()).settings.system_settings()
    except ConsoleError as error:
        return run.warn(f"warning: the system's files cannot be read: {error}")
    for name, _, conflict in found:
        if conflict and name in among:
            run.warn(f"warning: {conflict}; see consolectl settings export --check")
    return None


async def _warn_of_effects(run: Invocation, changed: Collection[Setting]) -> None:
    console, args = await run.console(), vars(run.args)
    active = await console.active_vt()
    vts = args.get("vts") or [args.get("vt") or active]
    if active in vts:
        await warn_if_unseen(run, changed, active)
    if {Setting.KEYMAP, Setting.FONT} & set(changed):
        with contextlib.suppress(ConsoleError):  # The change stands, even if this VT is not in use.
            if warning := await console.vt(vts[0]).check_font():
                run.warn(f"warning: {warning}")


def require_change(run: Invocation, *, is_change: bool) -> None:
    """For a verb that can also just print."""
    if not is_change and (run.args.save or run.args.trial):
        raise UsageError("--save and --try need a change to make")
