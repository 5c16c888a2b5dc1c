"""A VT's own modes."""

from contextlib import ExitStack

from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.records import Record, Vt
from consoled.daemon.serving import ANYONE, OWNER, Caller, reads, writes
from consoled.daemon.settings.driver import Commit, put
from consoled.daemon.settings.drivers import Drivers, SnapshotPart
from consoled.daemon.settings.schema import STATES
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import refuse_if_foreign
from consoled.host.vts import TYPING_MODES, on_vt
from consoled.kernel import keyboard, vt
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import Busy
from consoled.model.modes import DisplayMode, KeyboardMode, MetaMode, SwitchMode
from consoled.protocol import vt as vt_api


class ModesRecord(Record):
    """One VT's keyboard modes."""

    keyboard: KeyboardMode
    meta: MetaMode


STATES.add("modes", dict[Vt, ModesRecord], is_by_vt=True)


class Modes:
    """These are no leases: they stay when the caller leaves."""

    def __init__(self, context: Context, drivers: Drivers, control: Control) -> None:
        self._context = context
        self._visit = context.console.visit
        self._control = control
        drivers.parts["modes"] = SnapshotPart(_read_all, self._restore)

    @reads(vt_api.number, ANYONE)
    def number(self, tty: Tty) -> int:
        """The VT's number."""
        return tty.vt

    @reads(vt_api.switch_mode, ANYONE)
    async def switch_mode(self, tty: Tty) -> SwitchMode:
        """Whether some process, ours or not, is asked before a switch away."""
        return (await self._visit(tty.vt, vt.switching)).mode

    @reads(vt_api.mode, ANYONE)
    async def mode(self, tty: Tty) -> DisplayMode:
        """Whether the kernel draws this VT. Graphics mode without TakeControl stops switching."""
        return await self._visit(tty.vt, vt.display_mode)

    @writes(vt_api.mode, OWNER)
    async def set_mode(self, caller: Caller, tty: Tty, mode: DisplayMode) -> None:
        await self._require_say(caller, tty)
        await self._visit(tty.vt, vt.set_display_mode, mode)
        if mode is DisplayMode.TEXT:
            self._context.back_in_text_mode(tty.vt)
        self._context.modes_changed(tty.vt)

    @reads(vt_api.keyboard_mode, ANYONE)
    async def keyboard_mode(self, tty: Tty) -> KeyboardMode:
        """What a reader gets for a key. Alt+Fn works only in unicode and xlate."""
        return await self._visit(tty.vt, keyboard.keyboard_mode)

    @writes(vt_api.keyboard_mode, OWNER)
    async def set_keyboard_mode(self, caller: Caller, tty: Tty, mode: KeyboardMode) -> None:
        await self._require_say(caller, tty)
        await self._visit(tty.vt, keyboard.set_keyboard_mode, mode)

    @reads(vt_api.meta_mode, ANYONE)
    async def meta_mode(self, tty: Tty) -> MetaMode:
        """Whether Alt sets a character's high bit, or sends Escape first."""
        return await self._visit(tty.vt, keyboard.meta_mode)

    @writes(vt_api.meta_mode, OWNER)
    async def set_meta_mode(self, tty: Tty, mode: MetaMode) -> None:
        await self._visit(tty.vt, keyboard.set_meta_mode, mode)

    async def _require_say(self, caller: Caller, tty: Tty) -> None:
        """Whoever holds a VT relies on its modes."""
        await self._visit(tty.vt, refuse_if_foreign, tty.name)
        lease = self._control.ledger.on(tty.name)
        if lease and not lease.is_held_by(caller):
            raise Busy(f"{tty.name} is controlled by {lease.holder}")

    def _restore(self, new: dict[int, ModesRecord], undo: ExitStack) -> Commit:
        vts = [vt for vt in allocated_vts() if vt in new and put(undo, vt, _read, _write, new[vt])]
        return lambda: self._context.announce(vt_api.keyboard_mode, vt_api.meta_mode, vts=vts)


def _read_all() -> dict[int, ModesRecord]:
    return {vt: on_vt(vt, _read) for vt in allocated_vts()}


def _read(fd: int) -> ModesRecord:
    return ModesRecord(keyboard=keyboard.keyboard_mode(fd), meta=keyboard.meta_mode(fd))


def _write(fd: int, modes: ModesRecord) -> None:
    keyboard.set_meta_mode(fd, modes.meta)
    # Any other mode belongs to a running program, and without it would leave the VT deaf.
    if modes.keyboard in TYPING_MODES and keyboard.keyboard_mode(fd) in TYPING_MODES:
        keyboard.set_keyboard_mode(fd, modes.keyboard)
