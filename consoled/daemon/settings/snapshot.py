"""The file that holds a snapshot."""

import zlib

from consoled.daemon.records import decode
from consoled.daemon.settings.values import Snapshot
from consoled.formats.files import MAX_FILE_BYTES, WITH_GZIP_HEADER, decode_text, mistake, unpack
from consoled.model.errors import LimitsExceeded
from consoled.protocol.settings_values import MAX_SNAPSHOT_BYTES

_SOURCE = "the snapshot"


def write_snapshot(snapshot: Snapshot) -> bytes:
    """The file. The same state gives the same bytes, and none is given that we would refuse."""
    text = snapshot.encoded()
    data = zlib.compress(text, wbits=WITH_GZIP_HEADER)
    if len(data) > MAX_SNAPSHOT_BYTES or len(text) > MAX_FILE_BYTES:
        raise LimitsExceeded("the VTs have too many different fonts for a snapshot of 2 MiB")
    return data


def read_snapshot(data: bytes) -> Snapshot:
    """Read and check the file, compressed or not."""
    text = decode_text(unpack(data, _SOURCE)).encode(errors="replace")
    if not text.lstrip().startswith(b"{"):
        raise mistake(_SOURCE, None, "this is not a file that `snapshot save` wrote")
    return decode(Snapshot, text, _SOURCE)
