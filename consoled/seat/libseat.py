"""Which protocol a client speaks. Nothing tells that, so this looks into its library."""

import contextlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from consoled.model.text import printable

_MAPPED = re.compile(rb"^(?:\S+ ){4}(\d+) +(/.*/libseat\.so[.\d]*(?: \(deleted\))?)$", re.M)
_SYSTEM_FOLDERS = ("/usr/", "/lib/", "/lib64/", "/opt/", "/nix/store/", "/gnu/store/")
"""Elsewhere a client could put something in the file's place that would hold us up."""
_SINCE_0_9_1 = b"expected background event"
"""0.9.0 speaks as 0.9.1 does, but has no such mark."""
_MAX_LIBRARY_BYTES = 4 << 20


class Dialect(NamedTuple):
    """`version` is 0.7 or 0.9. `grounds` says why we think so."""

    version: str
    grounds: str

    def __str__(self) -> str:
        other = (
            "0.7 if it has 0.8 or older"
            if self.version == "0.9"
            else "0.9 if it has 0.9.0 or later"
        )
        return (
            f"is taken to speak as libseat {self.version}, {self.grounds}; "
            f"overrule that with consoled-seat --libseat {other}"
        )


def dialect_of(pid: int) -> Dialect:
    """For a worker thread."""
    unread = "it has no libseat mapped"
    with contextlib.suppress(OSError):
        if mapped := _MAPPED.search(Path(f"/proc/{pid}/maps").read_bytes()):
            path = os.fsdecode(mapped[2])
            unread = f"its own, {printable(path)}, is out of reach"
            # In a container, the same path names another file.
            if path.startswith(_SYSTEM_FOLDERS) and Path(path).lstat().st_ino == int(mapped[1]):
                return Dialect(_version_of(Path(path)), f"going by {printable(path)}")
    for library in (
        *Path("/usr/lib").glob("*/libseat.so.1"),
        *Path("/usr").glob("lib*/libseat.so.1"),
    ):
        with contextlib.suppress(OSError):
            return Dialect(
                _version_of(library.resolve()), f"going by the installed one, as {unread}"
            )
    return Dialect("0.7", f"as none is installed and {unread}")


def _version_of(library: Path) -> str:
    with os.fdopen(os.open(library, os.O_RDONLY | os.O_NONBLOCK | os.O_NOFOLLOW), "rb") as file:
        return "0.9" if _SINCE_0_9_1 in (file.read(_MAX_LIBRARY_BYTES) or b"") else "0.7"
