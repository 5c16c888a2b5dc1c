"""Taking over what systemd and console-setup are told under /etc."""

from pathlib import Path
from typing import Annotated

from consoled.bus.callers import Caller
from consoled.bus.settings_values import IMPORT_REPORT
from consoled.daemon.api.actions import Action
from consoled.daemon.api.interfaces import SETTINGS
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.daemon.stored.config import Config, DisplaySection, KeyboardSection
from consoled.daemon.stored.values import NO_VALUES
from consoled.formats.system_settings import read_system_settings
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Layout
from consoled.model.settings import ImportReport


class Importing:
    """The files are read as if they were consoled.toml."""

    def __init__(self, changes: Changes, desired: Desired) -> None:
        self._changes = changes
        self._desired = desired

    @SETTINGS.method(Action.CONFIGURE, returns="report", repeatable=True)
    async def import_system(self, caller: Caller) -> Annotated[ImportReport, IMPORT_REPORT]:
        """Save what /etc/vconsole.conf and console-setup's files in /etc/default ask for."""
        return await self._changes.read(caller, lambda: import_files(self._desired, Path("/")))


def import_files(desired: Desired, root: Path) -> ImportReport:
    """Save what they ask for, and give a line for all that is not taken. For a worker thread."""
    found = read_system_settings(root)
    layout = (found.layout or Layout(""))._asdict()
    config = Config.model_construct(
        keyboard=KeyboardSection.model_construct(keymap=list(found.keymaps), **layout),
        display=DisplaySection.model_construct(
            font=found.font,
            scale=found.font_scale,
            unicode_map=found.unicode_map,
            screen_map=found.screen_map,
        ),
    )
    values, skipped = NO_VALUES, list(found.skipped)
    if found.font_scale != 1 and not found.font:
        skipped.append("FONT_SCALE: there is no font to enlarge")
    for setting, source in desired.sources(config, NO_VALUES).items():
        try:
            values = values.merged(source.make())
        except ConsoleError as error:
            skipped.append(f"{setting}: {error}")
    desired.store.save(values)
    return ImportReport(values.settings(), skipped)
