"""The whole terminal, through curses: its keys, its size, and the way back."""

import asyncio
import contextlib
import curses
import os
import signal
import termios
from collections.abc import Iterator

Key = int | str
"""One of curses's codes, or a character."""

_STDIN, _STDOUT = 0, 1
_ESCAPE_DELAY_MS = 100
_SPELLINGS: dict[Key, Key] = {curses.KEY_ENTER: "\n", "\r": "\n"}
_SPELLINGS |= dict.fromkeys("\b\x7f", curses.KEY_BACKSPACE)


def can_move_cursor() -> bool:
    """Whether $TERM names a terminal that can be drawn on."""
    try:
        curses.setupterm(fd=_STDOUT)
    except curses.error:
        return False
    return bool(curses.tigetstr("cup"))


class Terminal:
    """Use it in `with`. Colour pair N is the palette's colour N on the usual background."""

    def __enter__(self) -> "Terminal":
        self._news = asyncio.Event()
        # Before curses starts, which would else take the signal for itself.
        asyncio.get_running_loop().add_signal_handler(signal.SIGWINCH, self._news.set)
        self.window = curses.initscr()
        curses.noecho()
        curses.cbreak()
        curses.set_escdelay(_ESCAPE_DELAY_MS)
        self.window.keypad(True)
        self.window.nodelay(True)
        with contextlib.suppress(curses.error, ValueError):  # It has no colours.
            if not os.environ.get("NO_COLOR"):
                curses.start_color()
                curses.use_default_colors()
                for color in range(1, 8):
                    curses.init_pair(color, color, -1)
        # Someone who tries a new Ctrl key out must not stop the program, or its output.
        modes = termios.tcgetattr(_STDIN)
        modes[0] &= ~termios.IXON
        modes[6][termios.VSUSP] = modes[6][termios.VQUIT] = b"\0"
        termios.tcsetattr(_STDIN, termios.TCSANOW, modes)
        curses.def_prog_mode()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.get_running_loop().remove_signal_handler(signal.SIGWINCH)
        self._leave()

    @contextlib.contextmanager
    def set_aside(self) -> Iterator[None]:
        """For the block, the terminal is an ordinary one."""
        self._leave()
        try:
            yield
        finally:
            curses.reset_prog_mode()
            self.window.clear()

    def follow_size(self) -> None:
        """A new font changes it. Raises OSError once the terminal has been hung up."""
        columns, rows = os.get_terminal_size(_STDOUT)
        if rows and columns and (rows, columns) != self.window.getmaxyx():
            curses.resize_term(rows, columns)
            self.window.clear()

    def typed_key(self) -> Key | None:
        """The next one that waits."""
        try:
            key = self.window.get_wch()
        except curses.error:
            return None
        return _SPELLINGS.get(key, key)

    async def wait(self, seconds: float | None) -> bool:
        """Until there is a key or a new size. False if the time ran out first."""
        loop = asyncio.get_running_loop()
        loop.add_reader(_STDIN, self._news.set)
        try:
            async with asyncio.timeout(seconds):
                return await self._news.wait()
        except TimeoutError:
            return False
        finally:
            loop.remove_reader(_STDIN)
            self._news.clear()

    def _leave(self) -> None:
        with contextlib.suppress(curses.error):  # It may have been hung up.
            self.window.clear()
            self.window.refresh()
            curses.flushinp()  # What a wrong keymap made must not reach the shell.
            curses.endwin()
