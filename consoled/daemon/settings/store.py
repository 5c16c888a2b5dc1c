"""The files that hold settings: the saved ones, and snapshots."""

import logging
import zlib
from collections.abc import Collection
from pathlib import Path

from consoled.daemon.records import replace_file
from consoled.daemon.settings.schema import STATES, VALUES, State, Values, without
from consoled.formats.files import MAX_FILE_BYTES, WITH_GZIP_HEADER, decode_text, mistake, unpack
from consoled.model.errors import FormatError, LimitsExceeded, in_words
from consoled.model.settings import Setting
from consoled.protocol.settings import MAX_SNAPSHOT_BYTES

log = logging.getLogger(__name__)


class Store:
    """`values` is always what the file holds."""

    def __init__(self, folder: Path) -> None:
        self.values: Values = {}
        self._path = folder / "settings.json"
        self._aside = folder / "settings.json.damaged"

    def load(self) -> None:
        """Read the file. One that cannot be read is kept aside, and then nothing is saved."""
        try:
            self.values = VALUES.decode(self._path.read_bytes(), self._path)
        except FileNotFoundError:
            pass
        except (OSError, FormatError) as error:
            log.error(
                "the saved settings are damaged, and go to %s: %s", self._aside, in_words(error)
            )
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
        self._replace({**self.values, **values})

    def forget(self, settings: Collection[Setting]) -> None:
        """Save these no more. This waits for the disk."""
        self._replace(without(self.values, settings))

    def _replace(self, values: Values) -> None:
        if values != self.values:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            replace_file(self._path, VALUES.encode(values), durable=True)
            self.values = values


_SOURCE = "the snapshot"


def write_snapshot(snapshot: State) -> bytes:
    """The file. The same state gives the same bytes, and none is given that we would refuse."""
    text = STATES.encode(snapshot)
    data = zlib.compress(text, wbits=WITH_GZIP_HEADER)
    if len(data) > MAX_SNAPSHOT_BYTES or len(text) > MAX_FILE_BYTES:
        raise LimitsExceeded("the VTs have too many different fonts for a snapshot of 2 MiB")
    return data


def read_snapshot(data: bytes) -> State:
    """Read and check the file, compressed or not."""
    text = decode_text(unpack(data, _SOURCE)).encode(errors="replace")
    if not text.lstrip().startswith(b"{"):
        raise mistake(_SOURCE, None, "this is not a file that `snapshot save` wrote")
    return STATES.decode(text, _SOURCE)
