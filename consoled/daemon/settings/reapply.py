"""Putting settings back when a device or another tool has taken them. Only events drive this."""

import asyncio
import contextlib
import re
from collections.abc import Coroutine

from consoled.daemon.context import Context
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.settings.changes import Live
from consoled.daemon.settings.desired import Wanted
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.writing import write_lock_keys
from consoled.daemon.stored.fonts import ALL
from consoled.daemon.stored.snapshot import LockKeysRecord
from consoled.daemon.stored.values import RepeatRecord
from consoled.daemon.system.setup_units import watch_rivals
from consoled.daemon.system.uevents import Uevent
from consoled.daemon.system.vt_access import on_console
from consoled.kernel import font, keyboard
from consoled.model.errors import ConsoleError, NotAllocated
from consoled.model.settings import Setting

_TAKEOVER_PAUSES = (0.5, 2.0, 8.0)
"""A framebuffer is announced before the console has moved to it, and nothing tells of that."""

_RIVALLED = (Setting.KEYMAP, Setting.SCREEN_MAP)


class Upkeep:
    """Each event restores only what it can have taken, so what was set by hand stays."""

    def __init__(
        self,
        context: Context,
        components: Subjects,
        library: FontLookup,
        live: Live,
        wanted: Wanted,
    ) -> None:
        self._context = context
        self._components = components
        self._library = library
        self._live = live
        self._wanted = wanted
        self._set_by_hand: set[Setting] = set()
        context.uevents.listeners.append(self._notice)
        context.on_start.insert(0, self._watch)

    async def _watch(self) -> None:
        if connection := self._context.emitter.connection:
            await watch_rivals(connection, lambda: self._start(self._after_rival_unit()))

    def _notice(self, event: Uevent) -> None:
        is_lost, is_new = event.action == "lost", event.action == "add"
        if event.subsystem == "vc" and not event.after_udev:
            self._notice_vt(event)
        if is_lost or (is_new and event.subsystem == "input" and event.name.startswith("event")):
            # The kernel attaches a keyboard to the console before it gives it an event device.
            self._set_repeat_rate()
        if is_lost or (is_new and event.subsystem in ("vtconsole", "graphics")):
            self._start(self._restore_fonts())
        if is_new and event.subsystem == "vtconsole":  # The rivals' udev rules run on this.
            if event.after_udev:
                self._start(self._restore_rivalled(self._taken() - self._set_by_hand))
            else:
                self._set_by_hand = self._taken()

    def _notice_vt(self, event: Uevent) -> None:
        if found := re.fullmatch(r"vcs([1-9][0-9]?)", event.name):
            vt, keeper = int(found[1]), self._components.keeper
            if event.action == "add":
                self._start(self._set_up(vt))
            elif event.action == "remove":
                self._start(keeper.drop(vt))

    async def _set_up(self, vt: int) -> None:
        keeper = self._components.keeper
        if recipe := self._wanted.recipes().get(Setting.LOCK_KEYS):
            keys = LockKeysRecord.model_validate(dict.fromkeys(("on", "default"), recipe.make()))
            with contextlib.suppress(NotAllocated):
                await self._context.console.visit(vt, write_lock_keys, keys)
        await keeper.set_up(vt)
        # A switch to a new VT sends us, udev's rules and logind to it at the same moment.
        if (recipe or keeper.wanted) and self._context.active_vt.look() == vt:
            await self._context.gettys.make_up_for_logind(vt)

    def _set_repeat_rate(self) -> None:
        recipe = self._wanted.recipes().get(Setting.REPEAT)
        if recipe and isinstance(rate := recipe.make(), RepeatRecord):
            delay, period = self._components.repeat_rate.chosen
            with contextlib.suppress(OSError, ConsoleError):
                on_console(
                    keyboard.set_repeat_rate, delay or rate.delay_ms, period or rate.period_ms
                )

    async def _restore_fonts(self) -> None:
        keeper = self._components.keeper
        if Setting.FONT in self._wanted.failures and ALL not in keeper.wanted:
            await self._wanted.apply_one(Setting.FONT)  # The new driver may be able to show it.
        await keeper.refresh(refit=self._library.refit)
        for pause in _TAKEOVER_PAUSES:
            if keeper.pending:
                await asyncio.sleep(pause)
                await keeper.refresh(list(keeper.pending), self._library.refit)

    async def _after_rival_unit(self) -> None:
        # Its keymap may differ from ours in more than the typing keys, by which we know ours.
        await self._restore_rivalled(self._taken() | {Setting.KEYMAP})
        await self._components.keeper.refresh()

    async def _restore_rivalled(self, settings: set[Setting]) -> None:
        keymaps = self._components.keymaps
        for setting in settings & self._wanted.recipes().keys():
            if setting is Setting.KEYMAP and keymaps.last:
                async with self._live.lock.take(), keymaps.lock.take():
                    await keymaps.install(*keymaps.last)
            else:
                await self._wanted.apply_one(setting)

    def _taken(self) -> set[Setting]:
        """The saved settings that are no longer as we left them."""
        return {
            each for each in _RIVALLED if each in self._wanted.recipes() and not self._name(each)
        }

    def _name(self, setting: Setting) -> str:
        with contextlib.suppress(OSError, ConsoleError):
            if setting is Setting.KEYMAP:
                return self._components.keymaps.label.now()
            return self._components.fonts.screen_map_label.of(on_console(font.screen_map))
        return ""

    def _start(self, work: Coroutine[object, None, None]) -> None:
        self._context.background.start(work)
