"""Blanking."""

from contextlib import ExitStack
from typing import Annotated

from pydantic import Field, StrictInt

from consoled.daemon.config import Config, Keys
from consoled.daemon.context import Context
from consoled.daemon.records import Record
from consoled.daemon.serving import ANYONE, Action, Caller, reads, serves, writes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Absent, Commit, SharedDriver, Source
from consoled.host.sessions import find_session, has_closed
from consoled.host.vts import on_any_vt, on_console
from consoled.kernel import blanking as kernel
from consoled.kernel.vt import display_mode
from consoled.model.blanking import MAX_MINUTES, MINUTE_MS, whole_minutes
from consoled.model.errors import Busy, InvalidArgs
from consoled.model.modes import DisplayMode
from consoled.model.settings import Setting
from consoled.protocol import display as display_api


class BlankingRecord(Record):
    """0 means never."""

    minutes: int = Field(ge=0, le=MAX_MINUTES)


class BlankingKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    blank_minutes: Annotated[StrictInt, Field(ge=0, le=MAX_MINUTES)] | None = None
    """The idle time before the screen blanks. 0 means never."""


class Blanking(SharedDriver[BlankingRecord], setting=Setting.BLANKING):
    """The setting is the idle time."""

    def __init__(self, context: Context, changes: Changes) -> None:
        self._changes = changes
        changes.register(self)
        self._context = context
        self._blanked_through = ""
        context.sessions.on_change.append(self._unblank_after_logout)

    @reads(display_api.blanked, ANYONE)
    async def blanked(self) -> bool:
        """Whether the kernel has darkened the screen. In graphics mode it never has."""
        return on_console(kernel.is_blanked) and await self._shows_text()

    @serves(display_api.blank, Action.APPEARANCE)
    async def blank(self, caller: Caller) -> None:
        """Darken the screen until Unblank or Rescue. Keys still type, and do not unblank it.

        If a user at the console asks, it also ends with that user's logout.
        """
        await self._require_text()
        on_console(kernel.blank)
        self._context.announce(display_api.blanked)
        session = find_session(caller.session)
        self._blanked_through = session.id if session and session.is_local else ""

    @serves(display_api.unblank, Action.APPEARANCE)
    async def unblank(self) -> None:
        """Unblank the screen, however it was blanked."""
        await self._require_text()
        on_console(kernel.unblank)
        self._context.announce(display_api.blanked)
        self._blanked_through = ""

    @reads(display_api.blank_timeout, ANYONE)
    def blank_timeout(self) -> int:
        """The idle time before the screen blanks until the next key. 0 means never."""
        return kernel.blank_timeout_ms()

    @writes(display_api.blank_timeout, Action.APPEARANCE)
    async def set_blank_timeout(self, caller: Caller, timeout_ms: int) -> None:
        record = BlankingRecord(minutes=whole_minutes(timeout_ms))
        await self._changes.change(caller, self, lambda: record)

    def configured(self, config: Config) -> Source | None:
        minutes = config.keys(BlankingKeys).blank_minutes
        return None if minutes is None else self.ready(BlankingRecord(minutes=minutes))

    def read(self) -> BlankingRecord:
        try:
            return BlankingRecord(minutes=whole_minutes(kernel.blank_timeout_ms()))
        except InvalidArgs as error:  # The kernel's command line gives it in seconds.
            raise Absent(f"the blanking timeout could not be set again: {error}") from None

    def is_met(self, value: BlankingRecord) -> bool:
        return kernel.blank_timeout_ms() == value.minutes * MINUTE_MS

    def words(self, value: BlankingRecord) -> str:
        return f"{value.minutes} min" if value.minutes else "never"

    def write(self, new: BlankingRecord, undo: ExitStack) -> Commit:
        def set_timeout(record: BlankingRecord) -> None:
            active = self._context.active_vt.last_seen
            on_any_vt(active, kernel.set_blank_timeout_ms, record.minutes * MINUTE_MS)

        if not self.is_met(new):
            old = self.read_if_present()
            set_timeout(new)
            if old:
                undo.callback(set_timeout, old)
        return lambda: self._context.announce(display_api.blank_timeout)

    def _unblank_after_logout(self) -> None:
        if has_closed(self._blanked_through):
            self._blanked_through = ""
            self._context.background.start(self.unblank())

    async def _shows_text(self) -> bool:
        mode = await self._context.console.visit(self._context.active_vt.look(), display_mode)
        return mode is DisplayMode.TEXT

    async def _require_text(self) -> None:
        if not await self._shows_text():
            raise Busy("the active VT is in graphics mode, where its program does the blanking")
