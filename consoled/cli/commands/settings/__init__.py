"""consolectl settings"""

import contextlib
from argparse import ArgumentTypeError

from consoled.cli.changing import warn_of_conflicts
from consoled.cli.declare import Noun, arg
from consoled.cli.drawn_by import warn_if_unseen
from consoled.cli.invocation import Invocation
from consoled.cli.output import table, words
from consoled.cli.parser import UsageError
from consoled.model.errors import FormatError, NotSupported, Unavailable
from consoled.model.settings import OverriddenSetting, Setting
from consoled.model.text import quoted

noun = Noun(default="show")

_WINNERS = {
    "saved": "the saved one; see consolectl settings forget",
    "system": "the system's files, with follow-system",
    "kernel": "the kernel's command line",
}


def _setting(word: str) -> Setting:
    try:
        return Setting(word)
    except ValueError:
        raise ArgumentTypeError(f"{quoted(word)} is not one of {', '.join(Setting)}") from None


_SETTINGS = arg(
    "settings",
    nargs="*",
    type=_setting,
    metavar="SETTING",
    help=f"{', '.join(Setting)} (default: all)",
)


@noun.verb(
    "show",
    arg("--all", action="store_true", help="also the settings that were never set"),
    example="settings show",
)
async def show(run: Invocation) -> None:
    """Show each setting's live value, the saved one and its source, and the system's own.

    SYSTEM is what /etc/default/keyboard and console-setup, or vconsole.conf, ask for. It
    warns of each conflict with those files, and with kmscon's.
    """
    settings = (await run.console()).settings
    infos, problems = await settings.show(), await settings.problems()
    try:
        system = await settings.system_settings()
    except FormatError as error:
        system, problems = [], [*problems, str(error)]
    theirs = {each.name: each.value for each in system}
    rows = [(*each, theirs.get(each.name)) for each in infos]
    rows = [row for row in rows if run.args.all or any(row[1:])]
    lines = table(("SETTING", "LIVE", "SAVED", "SOURCE", "SYSTEM"), rows)
    run.show({"settings": infos, "system": system, "problems": problems}, lines)
    if system:
        await warn_of_conflicts(run, list(Setting))
    for problem in problems:
        run.warn(problem)


@noun.verb("save", _SETTINGS, example="settings save font palette")
async def save(run: Invocation) -> None:
    """Keep the live values after a reboot.

    The font and the default lock keys are those of the active VT.
    """
    saved = await (await run.console()).settings.save(*run.args.settings)
    run.show({"saved": saved}, f"Saved: {words(saved)}")
    await warn_of_conflicts(run, saved)


@noun.verb(
    "apply",
    arg("--check", action="store_true", help="only say what would change"),
    example="settings apply --check --json",
)
async def apply(run: Invocation) -> None:
    """Apply consoled.toml and the saved settings, whole or not at all.

    It warns of each setting in consoled.toml that another source overrides.
    """
    try:
        settings = (await run.console()).settings
        changes = await (settings.check() if run.args.check else settings.apply())
    except Unavailable as error:
        raise Unavailable(f"{error}; with no bus, run consoled --apply as root") from None
    verb = "Would set" if run.args.check else "Set"
    lines = [f"{verb} {each.name} to {words(each.saved)}" for each in changes]
    overridden: list[OverriddenSetting] = []
    with contextlib.suppress(NotSupported):  # Another machine may have an older daemon.
        overridden = await settings.overridden()
    report = {"changed": bool(changes), "changes": changes, "overridden": overridden}
    run.show(report, lines or "Nothing to change.")
    if changes and not run.args.check:
        await warn_if_unseen(run, [each.name for each in changes])
    for name, configured, source, problem in overridden:
        run.warn(f"warning: the configured {name}, {configured}, loses to {_WINNERS[source]}")
        if problem:
            run.warn(f"warning: {problem}")


@noun.verb(
    "check",
    arg("files", nargs="+", metavar="FILE", completes=("files",), help="then any drop-ins for it"),
    example="settings check /etc/consoled/consoled.toml",
)
async def check(run: Invocation) -> int:
    """Report the mistakes in a configuration before it is installed.

    It looks up every name on this machine, and needs no daemon. It reads only the files that you
    name, and lays each over those before it.
    """
    from consoled.cli.commands.settings.checking import check_files

    return check_files(run)


@noun.verb("import", example="settings import")
async def import_system(run: Invocation) -> None:
    """Save what /etc/vconsole.conf, console-setup's files and kmscon's ask for.

    The files that this machine boots with come first. It says which keys it did not take.
    `settings apply` then puts the rest into effect.
    """
    report = await (await run.console()).settings.import_system()
    lines = [f"Not taken: {words(line)}" for line in report.skipped]
    run.show(report, [f"Saved: {words(report.saved)}", *lines])


@noun.verb(
    "export",
    arg("--check", action="store_true", help="only show the difference"),
    arg("--rebuild", action="store_true", help="then rebuild every initramfs, and check it"),
    example="settings export --check",
)
async def export(run: Invocation) -> int:
    """Write the saved keymap and font into the files that the system boots with.

    Those are /etc/default/keyboard and console-setup on Debian, and vconsole.conf elsewhere.
    A disk's passphrase is typed with that keymap once the initramfs has been rebuilt.
    With --rebuild, the exit status is that of `consolectl boot check`.

    Where kmscon is installed, it also gets the layout, font, palette, repeat rate, rotation and
    blanking. One that is running keeps its own until it is restarted.
    """
    from consoled.cli.commands.settings.exporting import export_settings

    if run.args.rebuild and run.args.check:
        raise UsageError("--rebuild does not go with --check")
    return await export_settings(run, only_checks=run.args.check, rebuilds=run.args.rebuild)


@noun.verb("forget", _SETTINGS, example="settings forget palette")
async def forget(run: Invocation) -> None:
    """Forget saved settings. The console stays as it is."""
    forgotten = await (await run.console()).settings.forget(*run.args.settings)
    run.show({"forgotten": forgotten}, f"Forgotten: {words(forgotten)}")


@noun.verb("confirm", example="settings confirm")
async def confirm(run: Invocation) -> None:
    """Keep a change that --try is about to revert."""
    await (await run.console()).settings.confirm()
    run.show({"kept": True})


@noun.verb("revert", example="settings revert")
async def revert(run: Invocation) -> None:
    """Revert it now."""
    await (await run.console()).settings.revert()
    run.show({"kept": False})
