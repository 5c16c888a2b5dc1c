"""consolectl keymap watch"""

import asyncio
import contextlib
import os
import re
import termios
import tty
from collections.abc import AsyncIterator, Iterator

from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.client import AsyncControl
from consoled.formats.keymap.keysyms import KEYSYMS
from consoled.formats.keymap.spelling import keysym_name
from consoled.formats.keymap.typing_keys import Fingers, character_of
from consoled.model.modes import KeyboardMode, LockKey

_STDIN = 0
_RELEASE = 0x80


async def watch_keys(run: Invocation) -> None:
    """Print each key until none has come for a while."""
    if run.args.host or not (own := re.fullmatch(r"/dev/tty([1-9][0-9]?)", _terminal())):
        raise UsageError("this reads the keyboard, so it must be run on a VT of this machine")
    console = await run.console()
    vt = console.vt(int(own[1]))
    fingers = Fingers(await console.keyboard.keymap(), LockKey.CAPS in (await vt.state()).lock_keys)
    # The lease brings the keyboard back, however this process ends.
    async with vt.control(graphics=False, release_timeout=0) as control:
        with _reading_bytes():
            await vt.set_keyboard_mode(KeyboardMode.MEDIUMRAW)
            run.warn(f"press keys; Ctrl+C, or none for {run.args.timeout:g} s, ends this")
            async for keycode, is_down in _keys(control, run.args.timeout):
                keysym = fingers.move(keycode, is_down)
                if not is_down:
                    continue
                name, typed = keysym_name(keysym).lstrip("+"), character_of(keysym)
                shown = typed if typed.isprintable() else ""
                line = f"keycode {keycode:3}  {shown:1}  {name}"
                run.show({"keycode": keycode, "name": name, "character": typed}, line)
                if keysym == KEYSYMS["Control_c"]:
                    return


def _terminal() -> str:
    return os.ttyname(_STDIN) if os.isatty(_STDIN) else ""


@contextlib.contextmanager
def _reading_bytes() -> Iterator[None]:
    """A keycode may be any byte, so none may mean Ctrl+C or a line's end. Output stays as it is."""
    before = termios.tcgetattr(_STDIN)
    tty.setraw(_STDIN)
    raw = termios.tcgetattr(_STDIN)
    raw[tty.OFLAG] = before[tty.OFLAG]
    termios.tcsetattr(_STDIN, termios.TCSANOW, raw)
    try:
        yield
    finally:
        termios.tcsetattr(_STDIN, termios.TCSAFLUSH, before)


async def _keys(control: AsyncControl, patience: float) -> AsyncIterator[tuple[int, bool]]:
    """Each keycode, and whether it went down. A switch away ends them too."""
    reader, loop = asyncio.StreamReader(), asyncio.get_running_loop()

    def read() -> None:
        with contextlib.suppress(OSError):
            if data := os.read(_STDIN, 4096):
                return reader.feed_data(data)
        return end()

    def end(*_: object) -> None:
        loop.remove_reader(_STDIN)
        reader.feed_eof()

    loop.add_reader(_STDIN, read)
    leaving = asyncio.ensure_future(control.next_event())
    leaving.add_done_callback(end)
    try:
        with contextlib.suppress(TimeoutError, asyncio.IncompleteReadError):
            while True:
                (first,) = await asyncio.wait_for(reader.readexactly(1), patience)
                if not (keycode := first & ~_RELEASE):  # One above 127 follows in two more bytes.
                    high, low = await asyncio.wait_for(reader.readexactly(2), patience)
                    keycode = (high & ~_RELEASE) << 7 | low & ~_RELEASE
                yield keycode, not first & _RELEASE
    finally:
        leaving.cancel()
        end()
