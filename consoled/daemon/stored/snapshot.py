"""The state of the console, or part of it, and the file that holds it."""

import gzip

from consoled.bus.settings_values import MAX_SNAPSHOT_BYTES
from consoled.daemon.stored.fonts import FontTable, Vt
from consoled.daemon.stored.records import Record, decode
from consoled.daemon.stored.values import Shared
from consoled.formats.files import MAX_FILE_BYTES, decode_text, mistake, unpack
from consoled.model.errors import LimitsExceeded
from consoled.model.modes import KeyboardMode, LockKey, MetaMode

_SOURCE = "the snapshot"


class LockKeysRecord(Record):
    """One VT's lock keys: now, and after a reset."""

    on: list[LockKey]
    default: list[LockKey]


class ModesRecord(Record):
    """One VT's keyboard modes."""

    keyboard: KeyboardMode
    meta: MetaMode


class Snapshot(Shared):
    """Unlike Values, it tells the VTs apart. Restoring it leaves alone what it does not hold."""

    lock_keys: dict[Vt, LockKeysRecord] | None = None
    font: FontTable | None = None
    modes: dict[Vt, ModesRecord] | None = None


NOTHING = Snapshot.model_construct(version=1)


def write_snapshot(snapshot: Snapshot) -> bytes:
    """The file. The same state gives the same bytes, and none is given that we would refuse."""
    text = snapshot.encoded()
    data = gzip.compress(text, compresslevel=6, mtime=0)
    if len(data) > MAX_SNAPSHOT_BYTES or len(text) > MAX_FILE_BYTES:
        raise LimitsExceeded("the VTs have too many different fonts for a snapshot of 2 MiB")
    return data


def read_snapshot(data: bytes) -> Snapshot:
    """Read and check the file, compressed or not."""
    text = decode_text(unpack(data, _SOURCE)).encode(errors="replace")
    if not text.lstrip().startswith(b"{"):
        raise mistake(_SOURCE, None, "this is not a file that `snapshot save` wrote")
    return decode(Snapshot, text, _SOURCE)
