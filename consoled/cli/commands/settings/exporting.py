"""Exporting the settings, and seeing them into the boot images."""

import sys

from consoled.cli.commands.boot import described, status_of
from consoled.cli.invocation import Invocation
from consoled.cli.output import words, write
from consoled.formats.distro import kmscon


async def export_settings(run: Invocation, *, only_checks: bool, rebuilds: bool) -> int:
    """Unless it `rebuilds` anyway, a person is asked. Returns the exit status."""
    settings = (await run.console()).settings
    report = await (settings.check_export() if only_checks else settings.export_system())
    data = {"changed": bool(report.files), **report._asdict()}
    if not run.args.json:
        notes = [f"Note: {words(note)}." for note in report.notes]
        run.show(None, [*map(words, report.difference or ["Nothing to change."]), *notes])
    is_for_boot = any(not each.startswith(f"/{kmscon.FOLDER}/") for each in report.files)
    if not (rebuilds or (is_for_boot and not only_checks and _is_wanted(run))):
        run.show(data)
        return 0
    await settings.rebuild_boot_images(run.warn)
    checks = await settings.check_boot()
    run.show(data | {"images": checks}, described(checks))
    return status_of(checks)


def _is_wanted(run: Invocation) -> bool:
    if not run.args.json and sys.stdin.isatty() and sys.stdout.isatty():
        write("Rebuild the initramfs now? [y/N] ", end="")
        if sys.stdin.readline().strip().lower() in ("y", "yes"):
            return True
    run.warn("early boot follows after consolectl settings export --rebuild")
    return False
