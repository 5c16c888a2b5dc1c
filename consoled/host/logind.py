"""Keeping out of logind's way: it starts no getty on a VT that is open when it looks."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Collection

from consoled.dbus.connection import Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import NO_AUTO_START, PEER, PROPERTIES
from consoled.dbus.server.signals import Emitter
from consoled.host.tasks import Background
from consoled.host.uevents import SYSTEMD, Trigger
from consoled.kernel.active_vt import ActiveVt
from consoled.kernel.ioctl import opened
from consoled.kernel.vt import HIGHEST_IN_STATE, open_vts
from consoled.model.errors import ConsoleError, Unavailable

_LOGIND = Remote("org.freedesktop.login1", "/org/freedesktop/login1", PROPERTIES)
_USUAL_COUNT = 6
_PATIENCE = 2.0
_SWITCHING_SECONDS = 0.2
"""A VT is allocated a moment before the switch to it."""
_CLOSING_PAUSES = (0.0, 0.01, 0.04, 0.15, 0.3)


class Gettys:
    """logind looks at a VT once, just after a switch to it."""

    def __init__(self, active: ActiveVt, emitter: Emitter, background: Background) -> None:
        self._active_vt = active
        self._emitter = emitter
        self._background = background
        self._count: int | None = None
        self._switch_seen_by_logind = -1
        self._asking = asyncio.Lock()

    async def highest(self) -> int:
        """The last VT on which logind starts a getty (NAutoVTs)."""
        if self._count is None:
            with contextlib.suppress(ConsoleError):
                names = Variant("s", "org.freedesktop.login1.Manager"), Variant("s", "NAutoVTs")
                (count,) = await self._call(_LOGIND, "Get", *names)
                self._count = count.value
        return _USUAL_COUNT if self._count is None else self._count

    @contextlib.asynccontextmanager
    async def undisturbed(self, vts: Collection[int]) -> AsyncIterator[None]:
        """While in here, these VTs may be opened."""
        if not self._active_vt.exists:
            yield
            return
        if self._active_vt.look() in vts:
            await self._let_logind_look()
        before = self._switch_seen_by_logind, self._active_vt.switch_count
        was_active = self._active_vt.look() in vts
        try:
            yield
        finally:
            active = self._active_vt.look()
            unseen = self._active_vt.switch_count != before[1] or (
                was_active and before[0] != before[1]
            )
            if unseen and active in vts and active != 1:
                self._background.start(self.make_up_for_logind(active))

    async def make_up_for_logind(self, vt: int) -> None:
        """The VT may have been open when logind looked at it. If it is idle, start its getty."""
        if not 1 < vt <= await self.highest() or self._count is None:
            return
        for pause in _CLOSING_PAUSES:  # The kernel finds a VT busy for a moment after a close.
            await asyncio.sleep(pause)
            if pause and self._active_vt.look() != vt:
                return
            if _is_idle(vt):
                with contextlib.suppress(ConsoleError):
                    await self.start("autovt", vt)
                return

    async def start(self, template: str, vt: int) -> None:
        """Have systemd start a unit such as getty@ on a VT."""
        unit = Variant("s", f"{template}@tty{vt}.service")
        await self._call(SYSTEMD, "StartUnit", unit, Variant("s", "fail"))

    def notice(self, trigger: Trigger, vt: int) -> None:
        """A switch to a new VT sends us, udev's rules and logind to it at the same moment."""

        async def make_up() -> None:
            await asyncio.sleep(_SWITCHING_SECONDS)
            if self._active_vt.look() == vt:
                await self.make_up_for_logind(vt)

        if trigger is Trigger.NEW_VT:
            self._background.start(make_up())

    async def logind_has_caught_up(self) -> bool:
        """Wait until logind has handled all that has happened. False if it does not answer."""
        with contextlib.suppress(ConsoleError):
            # The first answer may come from the very round of its loop that has the event still
            # to handle. The second cannot.
            for _ in range(2):
                await self._call(_LOGIND._replace(interface=PEER), "Ping")
            return True
        return False

    async def _let_logind_look(self) -> None:
        async with self._asking:  # The bus lets us wait for only so many replies.
            switch = self._active_vt.switch_count
            if self._switch_seen_by_logind != switch and _is_idle(self._active_vt.look()):
                await self.logind_has_caught_up()
            self._switch_seen_by_logind = switch

    async def _call(self, remote: Remote, member: str, *arguments: Variant) -> list[Variant]:
        if self._emitter.connection is None:
            raise Unavailable("not on the bus")
        return await self._emitter.connection.call(
            remote, member, *arguments, flags=NO_AUTO_START, timeout=_PATIENCE
        )


def _is_idle(vt: int) -> bool:
    """Whether logind would find the VT free. It cannot tell for higher ones either."""
    with contextlib.suppress(OSError), opened("/dev/tty1") as fd:
        return vt <= HIGHEST_IN_STATE and vt not in open_vts(fd)
    return False
