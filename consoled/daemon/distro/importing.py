"""Taking over what systemd and console-setup are told under /etc."""

from pathlib import Path

from consoled.daemon.distro.sources import sources_of
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.daemon.settings.schema import settings_in
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.formats.distro.system_settings import read_system_settings
from consoled.model.errors import ConsoleError
from consoled.model.settings import ImportReport
from consoled.protocol import settings as settings_api
from consoled.protocol.actions import Action


class Importing:
    """The files that this machine boots with come first."""

    def __init__(self, changes: Changes, desired: Desired) -> None:
        self._changes = changes
        self._desired = desired

    @serves(settings_api.import_system, Action.CONFIGURE)
    async def import_system(self, caller: Caller) -> ImportReport:
        """Save what /etc/vconsole.conf and console-setup's files in /etc/default ask for."""
        return await self._changes.read(caller, lambda: import_files(self._desired, Path("/")))


def import_files(desired: Desired, root: Path) -> ImportReport:
    """Save what they ask for, and give a line for all that is not taken. For a worker thread."""
    found = read_system_settings(root, falls_back=True)
    values: dict[str, object] = {}
    skipped = list(found.skipped)
    for setting, source in sources_of(found, "system", skipped.append).items():
        try:
            values[setting] = source.make()
        except ConsoleError as error:
            skipped.append(f"{setting}: {error}")
    desired.store.save(values)
    return ImportReport(settings_in(values), skipped)
