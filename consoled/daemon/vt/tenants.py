"""What a user sets on one VT ends when the VT passes to someone else."""

import asyncio
import contextlib
import logging
import math
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from consoled.daemon.auth.ownership import Reservation, user_on
from consoled.daemon.context import Context
from consoled.daemon.records import Record, recall, remember
from consoled.daemon.serving import Action, Call
from consoled.daemon.settings.changes import Changes
from consoled.daemon.vt import symptoms
from consoled.host.cell_coding import CellCoding
from consoled.host.sessions import session_on
from consoled.host.tasks import in_thread
from consoled.host.vts import TYPING_MODES, make_usable, redraw, restart_output
from consoled.kernel import drawing, keyboard, palette, screen, sequences, terminal
from consoled.kernel.vt import ACTIVE_FILE, switching
from consoled.model.errors import ConsoleError, in_words
from consoled.model.modes import LockKey, MetaMode, SwitchMode
from consoled.model.palette import Color
from consoled.model.screen import Cell
from consoled.model.settings import Setting
from consoled.model.terminal import WindowSize

log = logging.getLogger(__name__)


class Mode(NamedTuple):
    """How to read a VT's mode as JSON can hold it, and how to put that back."""

    read: Callable[[int], Any]
    write: Callable[[int, Any], object]


def _write_lock_keys(fd: int, names: list[str]) -> None:
    keyboard.set_default_lock_keys(fd, keys := [*map(LockKey, names)])
    keyboard.set_lock_keys(fd, keys)


def _write_usability(fd: int, was_typing: bool) -> None:
    if was_typing and switching(fd).mode is SwitchMode.AUTO:  # Else the next user has taken it.
        make_usable(fd)


def _read_looks(fd: int) -> list[Any]:
    """At a login: the VT's own palette, and its default colours, which a cleared screen shows."""
    vt, usual = os.minor(os.fstat(fd).st_rdev), palette.palette(fd)
    shown = symptoms.shown_palette() if Path(ACTIVE_FILE).read_text() == f"tty{vt}\n" else usual
    last_word = screen.read_cells(vt, math.prod(screen.size(fd, vt)))[-1]
    last = CellCoding(screen.high_glyph_bit(fd), {}).decode(last_word)
    if not symptoms.has_contrast(last, shown):  # Nobody is to get that back.
        shown, last = usual, Cell(" ")
    return [[] if shown == usual else shown, last.foreground, last.background]


def _write_looks(fd: int, looks: list[Any]) -> None:
    colors, foreground, background = looks
    restart_output(fd)
    sequences.reset_modes(fd, foreground, background, drawing.shows_cursor_by_default())
    sequences.set_own_palette(fd, tuple(map(Color._make, colors)))


def _reveal(fd: int, vt: int) -> None:
    """A getty may have cleared the screen, or drawn its prompt too, in the last user's colours."""
    if symptoms.is_cleared_invisibly(fd, vt) or symptoms.is_invisible(fd, vt, palette.palette(fd)):
        symptoms.reveal_text(fd, vt)


_MODES = {
    "size": Mode(
        lambda fd: [*terminal.get_window_size(fd)],
        lambda fd, size: terminal.set_window_size(fd, WindowSize(*size)),
    ),
    "meta": Mode(keyboard.meta_mode, lambda fd, mode: keyboard.set_meta_mode(fd, MetaMode(mode))),
    "lock-keys": Mode(lambda fd: sorted(keyboard.default_lock_keys(fd)), _write_lock_keys),
    "usability": Mode(lambda fd: keyboard.keyboard_mode(fd) in TYPING_MODES, _write_usability),
    "looks": Mode(_read_looks, _write_looks),
}
_MEMBERS = {
    "size": "SetWindowSize",
    "meta": "MetaMode",
    "lock-keys": "LockKeys DefaultLockKeys SetLockKey",
    "usability": "Mode KeyboardMode",
    "leds": "SetLeds ResetLeds",
    "vt-palettes": "SetPalette ResetPalette",
    "font": "LoadFont LoadFontWithOptions SetFont ResetFont LoadUnicodeMap SetUnicodeMap",
}
_PART_SET_BY = {member: part for part, members in _MEMBERS.items() for member in members.split()}
_ANY_USERS = (Action.APPEARANCE, Action.OWN_TERMINAL)


class Tenancy(Record):
    """Who had a VT when something was set on it, and how each such part was before."""

    uid: int
    session: str
    before: dict[str, Any]


class TenanciesFile(Record):
    """By VT."""

    version: Literal[1]
    tenancies: dict[int, Tenancy]


class Tenants:
    """`vacate` has the parts that another component keeps, each with what ends it."""

    def __init__(
        self,
        context: Context,
        changes: Changes,
        vacate: Mapping[str, Callable[[int], Awaitable[None]]],
    ) -> None:
        self._context = context
        self._changes = changes
        self._vacate = vacate
        self._path = context.runtime_directory / "tenancies.json"
        record = recall(TenanciesFile, self._path)
        self._tenancies = dict(record.tenancies) if record else {}
        context.on_start.append(self._start)

    @contextlib.asynccontextmanager
    async def noting(self, call: Call) -> AsyncIterator[None]:
        """An admitted call runs in here. What an administrator sets is no longer the user's."""
        part = None if call.handler.is_read else _PART_SET_BY.get(call.handler.name)
        named = {call.target.vt} - {0} if call.target else set(call.arguments.get("vts", ()))
        if not part or not named:
            yield
            return
        is_a_users = call.caller.uid != 0 and call.action in _ANY_USERS
        before = {vt: await self._read(vt, part) for vt in named if is_a_users}
        yield
        for vt in named:
            if is_a_users:
                self._note(vt, call.caller.uid, part, before[vt])
            elif tenancy := self._tenancies.get(vt):
                tenancy.before.pop(part, None)
                if part == "vt-palettes" and "looks" in tenancy.before:
                    tenancy.before["looks"][0] = []
        self._save()

    async def _start(self) -> None:
        self._context.sessions.on_change.append(self._review)
        self._context.sessions.on_login.append(self._follow_login)
        self._context.leases.on_end.append(self._review)
        self._review()

    def _follow_login(self, vt: int) -> None:
        """Escape sequences change a VT's colours with no call, so those are noted at once."""

        async def note(uid: int) -> None:
            with contextlib.suppress(OSError, ConsoleError):
                self._note(vt, uid, "looks", await self._read(vt, "looks"))
                self._save()

        if (session := session_on(vt)) and session.uid:
            self._context.background.start(note(session.uid))

    async def _read(self, vt: int, part: str) -> Any:
        return await self._context.console.visit(vt, _MODES[part].read) if part in _MODES else None

    def _note(self, vt: int, uid: int, part: str, before: Any) -> None:
        tenant, session = self._tenant(vt)
        new = Tenancy(uid=tenant or uid, session=session, before={})
        self._tenancies.setdefault(vt, new).before.setdefault(part, before)

    def _tenant(self, vt: int) -> tuple[int, str]:
        """The user who has the VT, or 0, and the reservation or login through which they do."""
        for lease in self._context.leases:
            if isinstance(lease, Reservation) and lease.vt == vt:
                return lease.holder.uid, lease.id
        return user_on(vt), session.id if (session := session_on(vt)) else ""

    def _review(self) -> None:
        for vt, tenancy in tuple(self._tenancies.items()):
            uid, session = self._tenant(vt)
            if session == tenancy.session:
                continue
            if not tenancy.session and uid == tenancy.uid:  # They set it, and then logged in.
                self._tenancies[vt] = tenancy.model_copy(update={"session": session})
            else:
                self._context.background.start(self._end(vt, self._tenancies.pop(vt).before))
            self._save()

    async def _end(self, vt: int, before: dict[str, Any]) -> None:
        """Each part on its own, and the font last, since that resizes the VT."""
        visit = self._context.console.visit
        async with self._changes.lock.take():
            await self._changes.trials.make_way([each for each in Setting if each in before])
        for part in (*_MODES, *self._vacate):
            try:
                if part in before and part in _MODES:
                    await visit(vt, _MODES[part].write, before[part])
                elif part in before:
                    await self._vacate[part](vt)
            except (OSError, ConsoleError) as error:
                log.warning(
                    "could not end the last user's %s on tty%d: %s", part, vt, in_words(error)
                )
        self._context.back_in_text_mode(vt)
        await asyncio.sleep(0)  # What that puts back takes the lock first.
        async with self._changes.lock.take():
            with contextlib.suppress(OSError, ConsoleError):
                await visit(vt, _reveal, vt)
            if vt == self._context.active_vt.look():
                await in_thread(redraw)

    def _save(self) -> None:
        remember(TenanciesFile(version=1, tenancies=self._tenancies), self._path)
