"""The few calls into FreeType that we need. Only the client makes them."""

import ctypes
import resource
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import (
    POINTER,
    byref,
    c_char_p,
    c_int,
    c_long,
    c_short,
    c_ubyte,
    c_uint,
    c_ulong,
    c_ushort,
    c_void_p,
)
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from consoled.model.errors import InvalidArgs, LimitsExceeded, NotSupported

SONAME = "libfreetype.so.6"
MAX_MIB = 128

_SCALABLE = 0x1
_TARGET_MONO, _RENDER_MONO, _PIXELS_MONO = 2 << 16, 2, 1
_OUT_OF_MEMORY = 0x40
_BDF_KEYWORDS = "STARTFONT FONT SIZE FONTBOUNDINGBOX CHARS STARTCHAR ENCODING BBX"
_PROBLEMS = {at: f"a {word} line is missing" for at, word in enumerate(_BDF_KEYWORDS.split(), 0xB0)}


def _struct(name: str, /, **fields: Any) -> Any:
    """The start of one of FreeType's records, as far as we read it."""
    return type(name, (ctypes.Structure,), {"_fields_": list(fields.items())})


_Strike = _struct("Strike", height=c_short, width=c_short, sizes=c_long * 3)
_Size = _struct(
    "Size", head=c_void_p * 3, ppem=c_ushort * 2, scales=c_long * 2, ascent=c_long, descent=c_long
)
_Bitmap = _struct(
    "Bitmap",
    rows=c_uint,
    width=c_uint,
    pitch=c_int,
    buffer=c_void_p,
    grays=c_ushort,
    pixel_mode=c_ubyte,
    palette_mode=c_ubyte,
    palette=c_void_p,
)
_Slot = _struct(
    "Slot",
    head=c_void_p * 3,
    index=c_uint,
    generic=c_void_p * 2,
    metrics=c_long * 8,
    linear_advance=c_long * 2,
    advance=c_long * 2,
    format=c_int,
    bitmap=_Bitmap,
    left=c_int,
    top=c_int,
)
_Face = _struct(
    "Face",
    numbers=c_long * 2,
    flags=c_long,
    more=c_long * 2,
    names=c_char_p * 2,
    strike_count=c_int,
    strikes=POINTER(_Strike),
    charmap_count=c_int,
    charmaps=POINTER(c_void_p),
    generic=c_void_p * 2,
    box=c_long * 4,
    units=c_ushort,
    ascent=c_short,
    descent=c_short,
    others=c_short * 5,
    slot=POINTER(_Slot),
    size=POINTER(_Size),
    charmap=c_void_p,
)


class Picture(NamedTuple):
    """One glyph. `top` counts up from the baseline, and a row's highest bit is its left pixel."""

    left: int
    top: int
    width: int
    rows: list[int]


@cache
def _load(soname: str) -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(soname)
    except OSError:
        raise NotSupported("this kind of font needs FreeType (Debian: libfreetype6)") from None
    library.FT_Get_First_Char.restype = library.FT_Get_Next_Char.restype = c_ulong
    return library


class Face:
    """An open font. A method raises InvalidArgs if the font is damaged."""

    def __init__(self, library: ctypes.CDLL, pointer: Any) -> None:
        self._library, self._pointer, self._face = library, pointer, pointer.contents
        self.is_scalable = bool(self._face.flags & _SCALABLE)
        self.heights = [self._face.strikes[at].height for at in range(self._face.strike_count)]

    def charset(self) -> tuple[str, str] | None:
        """The registry and the encoding that an X font names, unless its codes are Unicode's."""
        encoding, registry = c_char_p(), c_char_p()
        self._library.FT_Get_BDF_Charset_ID(self._pointer, byref(encoding), byref(registry))
        if not registry.value or self._face.charmap:
            return None
        return registry.value.decode("latin-1"), (encoding.value or b"").decode("latin-1")

    def glyph_numbers(self) -> dict[int, int]:
        """The glyph of each code up to 0xfffe, where the kernel stops."""
        if not self._face.charmap and self._face.charmap_count:
            _check(self._library.FT_Set_Charmap(self._pointer, c_void_p(self._face.charmaps[0])))
        found, number = {}, c_uint()
        code = self._library.FT_Get_First_Char(self._pointer, byref(number))
        while number.value and code < 0xFFFF and code not in found:
            found[code] = number.value
            code = self._library.FT_Get_Next_Char(self._pointer, c_ulong(code), byref(number))
        return found

    def fit(self, height: int) -> int:
        """Draw for cells of this height. Returns the rows above the baseline."""
        if not self.is_scalable:
            _check(self._library.FT_Select_Size(self._pointer, self.heights.index(height)))
            return int(self._face.size.contents.ascent >> 6)
        line = self._face.ascent - self._face.descent
        if line <= 0:
            raise InvalidArgs("the font gives its lines no height")
        pixels = max(1, round(height * self._face.units / line))
        _check(self._library.FT_Set_Pixel_Sizes(self._pointer, 0, pixels))
        return round(float(height * self._face.ascent / line))

    def advance(self, number: int) -> float:
        """The pixels from this glyph to the next."""
        slot = self._slot(number)
        return float(slot.linear_advance[0] / 65536 if self.is_scalable else slot.advance[0] / 64)

    def picture(self, number: int, largest: int) -> Picture | None:
        """None if it would be more than `largest` pixels wide or high."""
        slot = self._slot(number)
        if max(slot.metrics[:2]) > largest << 6:
            return None
        _check(self._library.FT_Render_Glyph(self._face.slot, _RENDER_MONO))
        bitmap, pitch = slot.bitmap, slot.bitmap.pitch
        if not (bitmap.rows and bitmap.width and bitmap.buffer):
            return Picture(0, 0, 0, [])
        if bitmap.pixel_mode != _PIXELS_MONO or pitch * 8 < bitmap.width:
            raise InvalidArgs("its glyphs are in colour or grey, and the console's have one bit")
        data = ctypes.string_at(bitmap.buffer, bitmap.rows * pitch)
        rows = (int.from_bytes(data[at : at + pitch]) for at in range(0, len(data), pitch))
        padding = pitch * 8 - bitmap.width
        return Picture(slot.left, slot.top, bitmap.width, [row >> padding for row in rows])

    def _slot(self, number: int) -> Any:
        _check(self._library.FT_Load_Glyph(self._pointer, number, _TARGET_MONO))
        return self._face.slot.contents


@contextmanager
def open_face(data: bytes, index: int = 0) -> Iterator[Face]:
    """Open a font file's content. `index` chooses in a collection, as fontconfig gives it."""
    library, handle, face = _load(SONAME), c_void_p(), POINTER(_Face)()
    with ExitStack() as cleanup:
        _check(library.FT_Init_FreeType(byref(handle)))
        cleanup.callback(library.FT_Done_FreeType, handle)
        cleanup.enter_context(_memory_capped())
        size = c_long(len(data))
        _check(library.FT_New_Memory_Face(handle, data, size, c_long(index), byref(face)))
        yield Face(library, face)


@contextmanager
def _memory_capped() -> Iterator[None]:
    """FreeType allocates whatever a file declares, and a small file can declare gigabytes."""
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    cap = used + (MAX_MIB << 20)
    resource.setrlimit(resource.RLIMIT_AS, (cap if soft < 0 else min(cap, soft), hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))


def _check(error: int) -> None:
    if error == _OUT_OF_MEMORY:
        raise LimitsExceeded(f"reading the font takes more than {MAX_MIB} MiB")
    if error:
        problem = _PROBLEMS.get(error, f"FreeType's error {error:#04x}")
        raise InvalidArgs(f"the font is damaged or cut short: {problem}")
