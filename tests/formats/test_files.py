import bz2
import gzip
import lzma
from pathlib import Path

import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st

from consoled.formats.files import MAX_FILE_BYTES, decode_text, mistake, read_file, unpack
from consoled.model.errors import FormatError, LimitsExceeded, NotFound

PACKERS = {
    "gzip": lambda data: gzip.compress(data, 1, mtime=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstandard.compress,
}
packers = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
seeded = settings(derandomize=True, database=None, deadline=None)
TEXT = b"".join(b"line %d\n" % number for number in range(500))


@packers
def test_compression_is_known_by_content_not_by_name(pack, tmp_path):
    (tmp_path / "plain.txt").write_bytes(pack(TEXT))
    assert read_file(tmp_path / "plain.txt") == TEXT


@packers
def test_concatenated_streams_are_read_to_the_end(pack):
    assert unpack(pack(b"one ") + pack(b"two"), "file") == b"one two"


@packers
def test_a_file_cut_short_is_refused(pack):
    with pytest.raises(FormatError, match=r"^file: the compressed data is damaged"):
        unpack(pack(TEXT)[:-12], "file")


@packers
def test_the_limit_applies_after_unpacking(pack):
    assert len(unpack(pack(bytes(MAX_FILE_BYTES)), "file")) == MAX_FILE_BYTES
    with pytest.raises(LimitsExceeded, match="file: larger than 16 MiB"):
        unpack(pack(bytes(MAX_FILE_BYTES + 1)), "file")


@packers
@seeded
@given(at=st.integers(0, 400), noise=st.binary(max_size=8))
def test_damage_gives_only_our_own_error(pack, at, noise):
    packed = pack(TEXT)
    try:
        assert isinstance(unpack(packed[:at] + noise + packed[at + 4 :], "file"), bytes)
    except FormatError as error:
        assert str(error).startswith("file: ")


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(NotFound, match="absent: no such file"):
        read_file(tmp_path / "absent")
    with pytest.raises(FormatError, match="Is a directory"):
        read_file(tmp_path)
    with pytest.raises(FormatError, match="a device"):
        read_file(Path("/dev/null"))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(encoding, newline):
    assert decode_text(f"# größer{newline}last".encode(encoding)) == "# größer\nlast\n"


def test_legacy_bytes_can_be_recovered():
    assert decode_text(b"# gr\xf6\xdfer\n").encode(errors="surrogateescape") == b"# gr\xf6\xdfer\n"


@seeded
@given(st.binary())
def test_any_bytes_decode_to_whole_lines(data):
    text = decode_text(data)
    assert "\r" not in text
    assert text == "" or text.endswith("\n")


def test_a_file_name_cannot_act_on_the_terminal():
    assert str(mistake("a\x1b[2Jb", 3, "wrong")) == "a\\x1b[2Jb:3: wrong"
