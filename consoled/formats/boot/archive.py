"""An initramfs as the kernel reads it: cpio archives, one after another, some compressed."""

import bz2
import ctypes
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import zstandard

from consoled.formats.files import WITH_GZIP_HEADER
from consoled.model.errors import FormatError, LimitsExceeded, NotSupported

MAX_UNPACKED_BYTES = 4 << 30
MAX_ENTRIES = 100_000
MAX_ARCHIVES = 64
MAX_NAME_BYTES = 4096
MAX_WINDOW_BYTES = 128 << 20

_HEADER = re.compile(rb"07070[12]" + rb"([0-9A-Fa-f]{8})" * 13)
_HEADER_BYTES = 110
_TRAILER = b"TRAILER!!!"
_PIECE_BYTES, _ZSTD_PIECE_BYTES = 16 << 10, 1 << 10  # Neither unpacks to more than 32 MiB.
_OUTPUT_BYTES = 1 << 20
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_LZ4_MAGIC, _LZ4_BLOCK_BYTES = b"\x02\x21\x4c\x18", 8 << 20


class Stream:
    """Bytes that come in chunks. It keeps only the present one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._chunk, self._at = b"", 0

    def peek(self, size: int) -> bytes:
        """The next bytes, which are fewer only at the end."""
        if len(self._chunk) - self._at < size:
            parts = [self._chunk[self._at :]]
            have = len(parts[0])
            while have < size and (chunk := next(self._chunks, None)) is not None:
                parts.append(chunk)
                have += len(chunk)
            self._chunk, self._at = b"".join(filter(None, parts)), 0
        return self._chunk[self._at : self._at + size]

    def read(self, size: int) -> bytes:
        """Exactly that many."""
        data = self.peek(size)
        self.skip(size)
        return data

    def skip(self, size: int) -> None:
        """Pass over that many, or go back within what was last read."""
        self._at += size
        while self._at > len(self._chunk):
            if (chunk := next(self._chunks, None)) is None:
                raise FormatError("it is cut short")
            self._chunk, self._at = chunk, self._at - len(self._chunk)

    def skip_padding(self) -> bool:
        """Returns whether anything follows."""
        while ahead := self.peek(1 << 16):
            rest = ahead.lstrip(b"\0")
            self.skip(len(ahead) - len(rest))
            if rest:
                return True
        return False


class Entry(NamedTuple):
    """Entries with one `inode` are hard links, of which one has the content."""

    name: bytes
    mode: int
    inode: tuple[int, ...] | None
    size: int


def read_entries(stream: Stream, take: Callable[[Entry, Callable[[], bytes]], None]) -> None:
    """Call `take` with each entry, and with a function that reads its content."""
    _Reader(take).read(stream)


class _Reader:
    def __init__(self, take: Callable[[Entry, Callable[[], bytes]], None]) -> None:
        self._take = take
        self._archives = self._entries = self._bytes = 0

    def read(self, stream: Stream, *, is_inner: bool = False) -> None:
        while stream.skip_padding():
            self._archives += 1
            if self._archives > MAX_ARCHIVES:
                raise LimitsExceeded(f"it has more than {MAX_ARCHIVES} parts")
            if stream.peek(4) == b"0707":
                while self._read_entry(stream):
                    pass
            elif is_inner:  # The kernel unpacks only once, too.
                raise FormatError("a compressed part of it is no cpio archive")
            else:
                self.read(Stream(self._counted(_unpacked(stream))), is_inner=True)
        if not self._archives:
            raise FormatError("it is empty")

    def _read_entry(self, stream: Stream) -> bool:
        if not (header := _HEADER.fullmatch(stream.read(_HEADER_BYTES))):
            raise FormatError("a cpio header in it is damaged, or not of the kind newc")
        inode, mode, _, _, links, _, size, major, minor, _, _, name_size, _ = (
            int(field, 16) for field in header.groups()
        )
        self._entries += 1
        if self._entries > MAX_ENTRIES:
            raise LimitsExceeded(f"it has more than {MAX_ENTRIES} files")
        if name_size > MAX_NAME_BYTES:
            raise LimitsExceeded(f"a name in it is longer than {MAX_NAME_BYTES} bytes")
        name = stream.read(name_size).partition(b"\0")[0]
        stream.skip(-(_HEADER_BYTES + name_size) % 4)
        if name != _TRAILER:
            shared = (self._archives, inode, major, minor) if links > 1 else None
            self._take(Entry(name, mode, shared, size), lambda: stream.peek(size))
        stream.skip(size + -size % 4)
        return name != _TRAILER

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._bytes += len(chunk)
            if self._bytes > MAX_UNPACKED_BYTES:
                raise LimitsExceeded(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")
            yield chunk


_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(WITH_GZIP_HEADER),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\0": lambda: lzma.LZMADecompressor(memlimit=MAX_WINDOW_BYTES),
    b"\x5d\0\0": lambda: lzma.LZMADecompressor(memlimit=MAX_WINDOW_BYTES),
    _ZSTD_MAGIC: lambda: zstandard.ZstdDecompressor(None, MAX_WINDOW_BYTES).decompressobj(),
}


def _unpacked(stream: Stream) -> Iterator[bytes]:
    start = stream.peek(6)
    if start.startswith(_LZ4_MAGIC):
        return _lz4_blocks(stream)
    if start.startswith(b"\x89LZO"):
        raise NotSupported("it is compressed with lzop, which consoled cannot unpack")
    for magic, unpacker in _UNPACKERS.items():
        if start.startswith(magic):
            size = _ZSTD_PIECE_BYTES if magic == _ZSTD_MAGIC else _PIECE_BYTES
            return _pieces(stream, unpacker(), size)
    raise FormatError("a part of it is neither a cpio archive nor a compressed one")


def _pieces(stream: Stream, unpacker: Any, size: int) -> Iterator[bytes]:
    # Those that can stop at a size must, since a few bytes of theirs can stand for very many.
    most = [_OUTPUT_BYTES] if hasattr(unpacker, "needs_input") else []
    while not unpacker.eof:
        piece = b""
        if not most or unpacker.needs_input:
            piece = stream.read(len(stream.peek(size)) or 1)
        try:
            yield unpacker.decompress(piece, *most)
        except (OSError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
            raise FormatError(f"its compressed data is damaged: {error}") from None
    stream.skip(-len(unpacker.unused_data))


def _lz4_blocks(stream: Stream) -> Iterator[bytes]:
    """The legacy format, which has no end but padding or that of the file."""
    try:
        unpack = ctypes.CDLL("liblz4.so.1").LZ4_decompress_safe
    except OSError:
        raise NotSupported("it is compressed with lz4, and liblz4 is not installed") from None
    room = ctypes.create_string_buffer(_LZ4_BLOCK_BYTES)
    while any(stream.peek(4)):
        if (start := stream.read(4)) != _LZ4_MAGIC:
            size = int.from_bytes(start, "little")
            fits = size <= 2 * _LZ4_BLOCK_BYTES
            if not fits or (made := unpack(stream.read(size), room, size, len(room))) < 0:
                raise FormatError("its compressed data is damaged")
            yield ctypes.string_at(room, made)
