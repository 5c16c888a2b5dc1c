"""Bytes to model values and back: the files that people bring. Nothing here touches a device."""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.formats import charmaps, font, keymap, palette, xkb
else:
    __getattr__ = on_first_use(__name__, charmaps="", font="", keymap="", palette="", xkb="")

__all__ = ["charmaps", "font", "keymap", "palette", "xkb"]
