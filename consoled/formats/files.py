"""The one place that reads a file: unpacks it, and decodes text however it was saved."""

import codecs
import contextlib
import io
import os
import re
import stat
import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Protocol

from consoled.model.errors import FormatError, LimitsExceeded, NotFound
from consoled.model.text import printable

MAX_FILE_BYTES = 16 << 20
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_USUAL_FILE_BYTES = 64 << 10
_MAX_ZSTD_FRAMES = 64
WITH_GZIP_HEADER = 16 + zlib.MAX_WBITS


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


def _open_zstd(stream: io.BytesIO) -> _Readable:
    import zstandard  # Slow to import, and seldom needed.

    packed = stream.getvalue()
    decompressor = zstandard.ZstdDecompressor()
    try:
        data = decompressor.stream_reader(packed, read_across_frames=True).read(MAX_FILE_BYTES + 1)
        # Only that reader can stop at a limit, and only this one notices a file cut short.
        for _ in range(_MAX_ZSTD_FRAMES):
            if not packed or len(data) > MAX_FILE_BYTES:
                return io.BytesIO(data)
            frame = decompressor.decompressobj()
            frame.decompress(packed)
            if not frame.eof:
                raise EOFError("it ends too early")
            packed = frame.unused_data
    except zstandard.ZstdError as error:
        raise OSError(error) from None
    raise OSError(f"it has {_MAX_ZSTD_FRAMES} frames or more")


def _open_gzip(stream: io.BytesIO) -> _Readable:
    member = zlib.decompressobj(WITH_GZIP_HEADER)
    with contextlib.suppress(zlib.error):
        data = member.decompress(stream.getvalue(), MAX_FILE_BYTES + 1)
        if member.eof and not member.unused_data:
            return io.BytesIO(data)
    import gzip  # It takes twice as long, but knows joined and padded files, and names a fault.

    return gzip.GzipFile(fileobj=stream)


def _open_xz(stream: io.BytesIO) -> _Readable:
    import lzma

    try:
        return io.BytesIO(lzma.LZMAFile(stream).read(MAX_FILE_BYTES + 1))
    except lzma.LZMAError as error:
        raise OSError(error) from None


_UNPACKERS: dict[bytes, Callable[[io.BytesIO], _Readable]] = {
    b"\x1f\x8b\x08": _open_gzip,
    b"BZh": lambda stream: import_module("bz2").open(stream),
    b"\xfd7zXZ\0": _open_xz,
    b"\x28\xb5\x2f\xfd": _open_zstd,
}

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def mistake(source: Path | str, line: int | None, problem: str) -> FormatError:
    """The error for a mistake in a file, as FILE:LINE: PROBLEM."""
    place = printable(str(source)) + ("" if line is None else f":{line}")
    return FormatError(f"{place}: {problem}")


def uncompressed_name(file_name: str) -> str:
    """A file's name without .gz or the like."""
    return file_name.rpartition(".")[0] if file_name.endswith(COMPRESSED_SUFFIXES) else file_name


def read_file(path: Path) -> bytes:
    """A file's content, unpacked if it is compressed, whatever its name says."""
    try:
        # Opening a device can act on it: a serial port resets the board attached to it.
        if stat.S_ISCHR(os.stat(path).st_mode):  # noqa: PTH116
            raise mistake(path, None, "this is a device, not a file")
        with path.open("rb") as file:
            data = _read_limited(file, path)
    except FileNotFoundError:
        raise NotFound(f"{printable(str(path))}: no such file") from None
    except (OSError, ValueError) as error:
        raise mistake(path, None, getattr(error, "strerror", None) or str(error)) from None
    return unpack(data, path)


def unpack(data: bytes, source: Path | str) -> bytes:
    """Undo gzip, bzip2, xz or zstd. Other data comes back as it is."""
    for magic, unpacker in _UNPACKERS.items():
        if data.startswith(magic):
            try:
                return _read_limited(unpacker(io.BytesIO(data)), source)
            except (OSError, EOFError, zlib.error) as error:
                raise mistake(source, None, f"the compressed data is damaged: {error}") from None
    return data


def _read_limited(stream: _Readable, source: Path | str) -> bytes:
    # Asking for the limit at once would allocate that much for every small file.
    data = stream.read(_USUAL_FILE_BYTES)
    if len(data) == _USUAL_FILE_BYTES:
        data += stream.read(MAX_FILE_BYTES + 1 - len(data))
    if len(data) > MAX_FILE_BYTES:
        raise LimitsExceeded(f"{printable(str(source))}: larger than {MAX_FILE_BYTES >> 20} MiB")
    return data


def decode_text(data: bytes) -> str:
    """Decode a text file, ending every line with a line feed and dropping any byte-order mark.

    A byte that is not UTF-8 becomes the surrogate U+DC00 + byte, so that a legacy comment does
    no harm and a parser that knows the file's character set can still get at the byte.
    """
    encoding = _wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else data.decode(errors="surrogateescape")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.endswith("\n") or not text else text + "\n"


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[:512:2], data[1:512:2]
    if odd.count(0) > len(odd) // 2 and even.count(0) < len(even) // 8 + 1:
        return "utf-16-le"
    if even.count(0) > len(even) // 2 and odd.count(0) < len(odd) // 8 + 1:
        return "utf-16-be"
    return None


# Beyond what str.isspace() knows: zero-width spaces, a byte-order mark left by joining two files,
# DOS's end-of-file mark, and the non-breaking space of the legacy encodings.
BLANKS = r"\s\u200b\u2060\ufeff\x1a\udca0"
_BLANK = re.compile(rf"(?!\n)[{BLANKS}]")


def read_small_file(path: Path, kind: str, max_kib: int) -> bytes:
    """A file's content, refused before any parsing if no file of its kind is that large."""
    data = read_file(path)
    if len(data) > max_kib << 10:
        raise LimitsExceeded(f"{printable(str(path))}: {kind} cannot be larger than {max_kib} KiB")
    return data


def plain_spaces(text: str) -> str:
    """Turn tabs, non-breaking spaces and their kin into spaces."""
    return _BLANK.sub(" ", text)
