"""Reading and writing the fonts of VTs. These run in a worker thread."""

import errno
from collections.abc import Mapping
from contextlib import ExitStack

from consoled.daemon.fonts.records import FontChoice
from consoled.formats.distro.kernel_options import framebuffer_font
from consoled.host.system_files import kernel_command_line
from consoled.host.vts import on_vt
from consoled.kernel import font as kernel
from consoled.kernel.font import Glyphs, Shape
from consoled.kernel.vt import display_mode, is_allocated
from consoled.model.errors import NotSupported
from consoled.model.font import Font
from consoled.model.modes import DisplayMode

NOT_IN_USE = "it is not in use yet"
IN_GRAPHICS_MODE = "it is in graphics mode"


def obstacle(vt: int) -> str:
    """Why a VT cannot take or give a font now, or empty if it can."""
    return on_vt(vt, _obstacle) if is_allocated(vt) else NOT_IN_USE


def read_font(fd: int, loaded: FontChoice | None) -> Font:
    """The VT's font. `loaded` is what we last put there."""
    if cause := _obstacle(fd):
        raise NotSupported(f"the VT's font cannot be read now: {cause}")
    shape = kernel.font_shape(fd)
    glyphs = _glyphs(fd, shape, loaded)
    if glyphs is None:
        raise NotSupported(
            f"the kernel cannot give back glyphs {shape.width} pixels wide, "
            "and this font was not loaded through consoled"
        )
    return glyphs.font(kernel.map_of(kernel.unicode_pairs(fd)))


def is_shown(fd: int, choice: FontChoice) -> bool:
    """Whether the VT has this font and map, as far as the kernel tells."""
    if _obstacle(fd) or kernel.unicode_pairs(fd) != choice.pairs:
        return False
    return not choice.glyphs or _glyphs(fd, kernel.font_shape(fd), choice) == choice.glyphs


def write_fonts(
    wanted: Mapping[int, FontChoice], loaded: Mapping[int, FontChoice | None], undo: ExitStack
) -> dict[int, str]:
    """Give each VT its font. Returns why those that must wait do."""
    pending = {}
    for vt, choice in wanted.items():
        if cause := obstacle(vt):
            pending[vt] = cause
        else:
            on_vt(vt, _write, vt, choice, loaded.get(vt), undo)
    return pending


def _obstacle(fd: int) -> str:
    if display_mode(fd) is DisplayMode.GRAPHICS:
        return IN_GRAPHICS_MODE
    try:
        kernel.font_shape(fd)
    except OSError as error:
        if error.errno != errno.ENOSYS:
            raise
        return "the dummy console drives it, until a framebuffer takes over"
    return ""


def _glyphs(fd: int, shape: Shape, loaded: FontChoice | None) -> Glyphs | None:
    copy = loaded.glyphs if loaded else None
    return kernel.glyphs(fd, shape) or (copy if copy and copy.shape == shape else None)


def _write(
    fd: int, vt: int, choice: FontChoice, loaded: FontChoice | None, undo: ExitStack
) -> None:
    if choice.glyphs or choice.built_in:
        shape = kernel.font_shape(fd)
        readable = kernel.glyphs(fd, shape)
        if not readable or readable != choice.glyphs:
            if former := readable or _glyphs(fd, shape, loaded):
                undo.callback(on_vt, vt, kernel.set_glyphs, former)
            _set_glyphs(fd, vt, choice.glyphs)
    if (pairs := kernel.unicode_pairs(fd)) != choice.pairs:
        undo.callback(on_vt, vt, kernel.set_unicode_pairs, pairs)
        kernel.set_unicode_pairs(fd, choice.pairs)


def _set_glyphs(fd: int, vt: int, glyphs: Glyphs | None) -> None:
    # Twice, because a load fails now and then while another program is loading a font.
    for is_last in (False, True):
        try:
            if glyphs:
                return kernel.set_glyphs(fd, glyphs)
            return kernel.set_default_glyphs(fd, framebuffer_font(kernel_command_line()))
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOSYS):
                raise
            if is_last:
                raise NotSupported(_refusal(fd, vt, glyphs)) from None
    return None


def _refusal(fd: int, vt: int, glyphs: Glyphs | None) -> str:
    if not glyphs:
        return f"the driver of tty{vt} has no built-in font; load one by name"
    size = f"{glyphs.shape.width}x{glyphs.shape.height}"
    if glyphs.shape.is_tall and not kernel.has_tall_fonts(fd):
        return f"this kernel takes glyphs of up to 32x32 pixels, not {size}"
    return f"the driver of tty{vt} cannot show {glyphs.shape.glyph_count} glyphs of {size} pixels"
