"""Fonts of the VGA's time, 8 pixels wide, that only their size tells apart."""

from consoled.model.font import Font
from consoled.model.limits import MAX_HEIGHT

_GLYPHS = 256
_CODE_PAGE_HEADER = 40

# A code page cut from a DOS .cpi file: the header, then three fonts with 6 bytes between them.
_CODE_PAGE_SIZE = 9780
_CODE_PAGE_STARTS = {16: 40, 14: 4142, 8: 7732}

# Font memory as SVGAlib's restorefont saves it: 1024 slots, of which the first half matter.
_DUMP_SIZE = 32768
_DUMP_SLOT = 32


def parse_raw(data: bytes) -> list[Font]:
    """The fonts in a raw or code page file, tallest first. None, if the data is no such file."""
    if 0 not in data:  # Every font has a blank row somewhere, and text has none.
        return []
    if len(data) == _CODE_PAGE_SIZE:
        return [
            Font(8, height, data[start : start + _GLYPHS * height])
            for height, start in _CODE_PAGE_STARTS.items()
        ]
    if len(data) == _DUMP_SIZE:
        slots = range(0, _DUMP_SIZE // 2, _DUMP_SLOT)
        return [Font(8, 16, b"".join(data[start : start + 16] for start in slots))]
    height, start = divmod(len(data), _GLYPHS)
    if start in (0, _CODE_PAGE_HEADER) and 1 <= height <= MAX_HEIGHT:
        return [Font(8, height, data[start:])]
    return []
