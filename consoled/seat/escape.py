"""The escape chord. It sees only its key and the modifiers, and the daemon decides what it does."""

import asyncio
import contextlib
import logging
import os
from pathlib import Path

from systemd import daemon

from consoled.client import AsyncConsole
from consoled.kernel import seat_devices as kernel
from consoled.kernel.file_watch import FileWatch
from consoled.model.errors import ConsoleError, InvalidArgs
from consoled.model.text import quoted
from consoled.seat.devices import is_on_our_seat

_MODIFIERS = {"ctrl": {29, 97}, "alt": {56, 100}, "shift": {42, 54}, "super": {125, 126}}
# No key that types is among them, so a chord gives away nothing of a password.
_KEYS = {"esc": 1, "sysrq": 99, "home": 102, "end": 107, "insert": 110, "delete": 111, "pause": 119}
_KEYS |= {f"f{n}": 58 + n for n in range(1, 11)} | {"f11": 87, "f12": 88}
_DEVICES = Path("/dev/input/event*")

log = logging.getLogger(__name__)


class Chord:
    """Exactly these modifiers, each on either side, and one key: ctrl-alt-esc."""

    def __init__(self, text: str) -> None:
        *modifiers, key = text.lower().replace("+", "-").split("-")
        if not modifiers or key not in _KEYS or not set(modifiers) <= _MODIFIERS.keys():
            raise InvalidArgs(
                f"{quoted(text)} is no chord: join some of {', '.join(_MODIFIERS)} "
                f"and one of {', '.join(_KEYS)} with hyphens"
            )
        self._key = _KEYS[key]
        self._modifiers = set(modifiers)
        # With one more modifier it is another's chord, such as logind's Ctrl+Alt+Shift+Esc.
        self.keycodes = {self._key}.union(*_MODIFIERS.values())

    def is_struck(self, held: set[int], keycode: int, value: int) -> bool:
        """Note one event in `held`, and tell whether it completes the chord."""
        if not keycode:
            held.clear()
        (held.add if value else held.discard)(keycode)
        modifiers = {name for name, keys in _MODIFIERS.items() if held & keys}
        return (keycode, value) == (self._key, 1) and modifiers == self._modifiers


class Watcher:
    """It reads every input device of the seat, and those that come later."""

    def __init__(self, chord: Chord) -> None:
        self.struck = asyncio.Event()
        self._chord = chord
        self._fds: dict[Path, int] = {}
        self._watch = FileWatch([_DEVICES], self._scan)
        self._scan()

    def _scan(self) -> None:
        for path in set(_DEVICES.parent.glob(_DEVICES.name)) - self._fds.keys():
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                fd = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_CLOEXEC)
                stack.callback(os.close, fd)
                kernel.hear_only(fd, self._chord.keycodes)
                kernel.drop_unread(fd)
                asyncio.get_running_loop().add_reader(fd, self._read, path, set())
                self._fds[path] = fd
                stack.pop_all()

    def _read(self, path: Path, held: set[int]) -> None:
        fd = self._fds[path]
        try:
            events = kernel.key_events(os.read(fd, 64 * kernel.EVENT.size))
        except BlockingIOError:
            return
        except OSError:  # It has been unplugged.
            asyncio.get_running_loop().remove_reader(fd)
            os.close(self._fds.pop(path))
            return
        for event in events:
            # Only now has udev surely given the device its seat.
            if self._chord.is_struck(held, *event) and is_on_our_seat(os.fstat(fd).st_rdev):
                self.struck.set()


async def watch(chord: Chord) -> None:
    """Never returns."""
    watcher = Watcher(chord)
    daemon.notify("READY=1")
    while await watcher.struck.wait():
        try:
            async with AsyncConsole() as console:
                log.info("%s", await console.leave_frozen_desktop() or "no desktop is frozen")
        except ConsoleError as error:
            log.warning("the chord did nothing: %s", error)
        watcher.struck.clear()
