"""Each member's name and types, which the daemon and the client both use."""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.protocol import (
        font_values,
        keymap_values,
        palette_values,
        report_values,
        screen_values,
    )
else:
    __getattr__ = on_first_use(
        __name__,
        font_values="",
        keymap_values="",
        palette_values="",
        report_values="",
        screen_values="",
    )

__all__ = ["font_values", "keymap_values", "palette_values", "report_values", "screen_values"]
