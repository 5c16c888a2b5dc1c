"""Which protocol a client is taken to speak, and what the journal is told of that."""

import mmap
import os

import pytest

from consoled.seat import libseat

MARK = b"Unexpected response: expected background event"


@pytest.fixture
def mapped(tmp_path, monkeypatch):
    """Maps a library into this process."""

    def map_library(content):
        (path := tmp_path / "my desktop/libseat.so.1").parent.mkdir()
        path.write_bytes(content)
        with path.open("rb") as file:
            maps.append(mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ))
        return path

    maps = []
    monkeypatch.setattr(libseat, "_SYSTEM_FOLDERS", (str(tmp_path),))
    yield map_library
    for each in maps:
        each.close()


@pytest.mark.parametrize(
    ("content", "version", "other"), [(MARK, "0.9", "0.7"), (b"old", "0.7", "0.9")]
)
def test_the_clients_own_library_decides(mapped, content, version, other):
    path = mapped(content)
    dialect = libseat.dialect_of(os.getpid())
    assert dialect == (version, f"going by {path}")
    assert f"overrule that with consoled-seat --libseat {other} if" in str(dialect)


@pytest.mark.parametrize("case", ["elsewhere", "replaced"])
def test_a_library_that_cannot_be_read_is_named(mapped, monkeypatch, case):
    path = mapped(MARK)
    if case == "elsewhere":
        monkeypatch.setattr(libseat, "_SYSTEM_FOLDERS", ("/usr/",))
    else:
        path.unlink()
        path.write_bytes(MARK)
    grounds = libseat.dialect_of(os.getpid()).grounds
    assert f"its own, {path}" in grounds
    assert grounds.endswith("is out of reach")
