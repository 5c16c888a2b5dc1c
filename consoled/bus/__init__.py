"""The D-Bus connection, dispatch and introspection. Only this package imports dbus-next."""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.bus import (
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
