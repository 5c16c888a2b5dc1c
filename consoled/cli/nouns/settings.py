"""consolectl settings"""

from argparse import ArgumentTypeError

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.layout import table, words
from consoled.model.settings import Setting
from consoled.model.text import quoted

noun = Noun(default="show")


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


@noun.verb("show", example="settings show")
async def show(run: Invocation) -> None:
    """Show each setting's live value, the saved one, and where that comes from."""
    settings = (await run.console()).settings
    infos, problems = await settings.show(), await settings.problems()
    lines = table(("SETTING", "LIVE", "SAVED", "SOURCE"), infos)
    run.show({"settings": infos, "problems": problems}, lines)
    for problem in problems:
        run.warn(problem)


@noun.verb("save", _SETTINGS, example="settings save font palette")
async def save(run: Invocation) -> None:
    """Keep the live values after a reboot.

    The font and the default lock keys are those of the active VT.
    """
    saved = await (await run.console()).settings.save(*run.args.settings)
    run.show({"saved": saved}, f"Saved: {words(saved)}")


@noun.verb(
    "apply",
    arg("--check", action="store_true", help="only say what would change"),
    example="settings apply --check --json",
)
async def apply(run: Invocation) -> None:
    """Apply consoled.toml and the saved settings, whole or not at all."""
    settings = (await run.console()).settings
    changes = await (settings.check() if run.args.check else settings.apply())
    verb = "Would set" if run.args.check else "Set"
    lines = [f"{verb} {each.name} to {words(each.saved)}" for each in changes]
    run.show({"changed": bool(changes), "changes": changes}, lines or "Nothing to change.")


@noun.verb("import", example="settings import")
async def import_system(run: Invocation) -> None:
    """Save what /etc/vconsole.conf and console-setup's files ask for.

    It says which keys it did not take. `settings apply` then puts the rest into effect.
    """
    report = await (await run.console()).settings.import_system()
    lines = [f"Not taken: {words(line)}" for line in report.skipped]
    run.show(report, [f"Saved: {words(report.saved)}", *lines])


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
