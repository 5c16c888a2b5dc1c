"""The client library. docs/guide/python.md is its manual.

Only the names here are public. Values come from consoled.model, and so do the errors.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from consoled.client.console import AsyncConsole, Console
    from consoled.client.control import Acquired, AsyncControl, Control, Released, ReleaseRequested
    from consoled.client.display import AsyncDisplay, Display
    from consoled.client.events import Event
    from consoled.client.keyboard import AsyncKeyboard, Keyboard
    from consoled.client.serial import AsyncSerial, Serial
    from consoled.client.settings import AsyncSettings, Settings
    from consoled.client.speaker import AsyncSpeaker, Speaker
    from consoled.client.terminal import AsyncTerminal, Terminal
    from consoled.client.vt import AsyncVt, Vt, VtState
    from consoled.client.watch import AsyncWatch, Watch
else:
    _HOMES = {
        "console": "AsyncConsole Console",
        "control": "Acquired AsyncControl Control Released ReleaseRequested",
        "display": "AsyncDisplay Display",
        "events": "Event",
        "keyboard": "AsyncKeyboard Keyboard",
        "serial": "AsyncSerial Serial",
        "settings": "AsyncSettings Settings",
        "speaker": "AsyncSpeaker Speaker",
        "terminal": "AsyncTerminal Terminal",
        "vt": "AsyncVt Vt VtState",
        "watch": "AsyncWatch Watch",
    }

    def __getattr__(name: str) -> object:
        """Each loads when it is first named, since a command would pay for them all."""
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "Acquired",
    "AsyncConsole",
    "AsyncControl",
    "AsyncDisplay",
    "AsyncKeyboard",
    "AsyncSerial",
    "AsyncSettings",
    "AsyncSpeaker",
    "AsyncTerminal",
    "AsyncVt",
    "AsyncWatch",
    "Console",
    "Control",
    "Display",
    "Event",
    "Keyboard",
    "ReleaseRequested",
    "Released",
    "Serial",
    "Settings",
    "Speaker",
    "Terminal",
    "Vt",
    "VtState",
    "Watch",
]


def __dir__() -> list[str]:
    return [*globals(), *__all__]
