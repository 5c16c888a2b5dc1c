"""Each member's name and types, declared once for the daemon and the client."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["display", "keymap_values", "options", "screen_values", "terminal"]

if TYPE_CHECKING:
    from consoled.protocol import display, keymap_values, options, screen_values, terminal
else:

    def __getattr__(name: str) -> ModuleType:
        """These load when they are first named, since a command would pay for each."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
