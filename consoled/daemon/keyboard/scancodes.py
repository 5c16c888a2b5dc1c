"""Which key a keyboard's scancode is. The input layer holds this, not the keymap."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Annotated

from consoled.bus.wire import between
from consoled.daemon.api.actions import ANYONE, Action
from consoled.daemon.api.interfaces import KEYBOARD
from consoled.daemon.system.vt_access import on_console
from consoled.kernel import keyboard
from consoled.model.errors import NotFound

InputKeycode = Annotated[int, between(0, 0x2FF, "a keycode")]


class Scancodes:
    """They belong to one device, so they are not saved."""

    @KEYBOARD.method(ANYONE, returns="keycode", repeatable=True)
    def get_scancode(self, scancode: int) -> int:
        """The keycode of a scancode, on the first keyboard that knows it."""
        with _known(scancode):
            return on_console(keyboard.keycode, scancode)

    @KEYBOARD.method(Action.EDIT_KEYMAP, repeatable=True)
    def set_scancode(self, scancode: int, keycode: InputKeycode) -> None:
        """Give a scancode a keycode, on the first keyboard that knows it, until it is unplugged."""
        with _known(scancode):
            on_console(keyboard.set_keycode, scancode, keycode)


@contextlib.contextmanager
def _known(scancode: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EINVAL, errno.ENODEV):
            raise NotFound(f"no keyboard has scancode 0x{scancode:x}") from None
        raise
