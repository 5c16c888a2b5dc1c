"""What has been saved: one file in the state directory, replaced whole."""

import logging
from collections.abc import Iterable
from pathlib import Path

from consoled.daemon.atomic_write import replace_file
from consoled.daemon.records import decode
from consoled.daemon.settings.values import NO_VALUES, Values
from consoled.model.errors import FormatError
from consoled.model.settings import Setting

log = logging.getLogger(__name__)


class Store:
    """`values` is always what the file holds."""

    def __init__(self, folder: Path) -> None:
        self.values = NO_VALUES
        self._path = folder / "settings.json"
        self._aside = folder / "settings.json.damaged"

    def load(self) -> None:
        """Read the file. One that cannot be read is kept aside, and then nothing is saved."""
        try:
            self.values = decode(Values, self._path.read_bytes(), self._path)
        except FileNotFoundError:
            pass
        except (OSError, FormatError) as error:
            log.error("the saved settings are damaged, and go to %s: %s", self._aside, error)
            try:
                self._path.replace(self._aside)
            except OSError as failure:
                log.error("could not move them: %s", failure.strerror)

    def problems(self) -> list[str]:
        """What an administrator should know of the file."""
        if not self._aside.exists():
            return []
        return [f"saved settings were damaged, and are kept in {self._aside}; repair or remove it"]

    def save(self, values: Values) -> None:
        """Save these too. This waits for the disk."""
        self._replace(self.values.merged(values))

    def forget(self, settings: Iterable[Setting]) -> None:
        """Save these no more. This waits for the disk."""
        self._replace(self.values.without(settings))

    def _replace(self, values: Values) -> None:
        if values != self.values:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            replace_file(self._path, values.encoded(), durable=True)
            self.values = values
