"""Console fonts: finding, reading, writing, scaling and showing them."""

from consoled.formats.font.drawing import preview, scaled, unscaled
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import readable_font

__all__ = ["FONTS", "preview", "read_font", "readable_font", "scaled", "unscaled", "write_psf"]
