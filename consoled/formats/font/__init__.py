"""Console fonts: finding, reading, writing, scaling and showing them."""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.formats.font.drawing import preview, scaled, unscaled
    from consoled.formats.font.psf import write_psf
    from consoled.formats.font.readable import readable_font
    from consoled.formats.font.reader import FONTS, read_font
else:
    __getattr__ = on_first_use(
        __name__,
        drawing="preview scaled unscaled",
        psf="write_psf",
        readable="readable_font",
        reader="FONTS read_font",
    )


__all__ = ["FONTS", "preview", "read_font", "readable_font", "scaled", "unscaled", "write_psf"]
