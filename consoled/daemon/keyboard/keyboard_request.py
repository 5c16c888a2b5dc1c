"""The keyboard's type, and the key that asks for attention."""

import asyncio
import signal

from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, reads
from consoled.host.vts import on_console
from consoled.kernel import keyboard
from consoled.protocol import keyboard as keyboard_api

_KEY_SIGNAL = signal.SIGRTMIN + 14


class KeyboardRequests:
    """The kernel tells one process of that key, and cannot give it back to init."""

    def __init__(self, context: Context) -> None:
        self._context = context
        is_wanted = context.config.keyboard_request and context.active_vt.exists
        context.features["keyboard-request"] = lambda: is_wanted
        if is_wanted:
            context.on_start.append(self._take_key)

    @reads(keyboard_api.type, ANYONE)
    def type(self) -> str:
        """One of 84, 101 and other. Linux says 101, whatever is plugged in."""
        return on_console(keyboard.keyboard_type)

    async def _take_key(self) -> None:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(
            _KEY_SIGNAL, self._context.emitter.emit, keyboard_api.keyboard_request()
        )
        on_console(keyboard.accept_keyboard_signal, _KEY_SIGNAL)
