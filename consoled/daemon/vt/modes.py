"""A VT's own modes and lock flags, and the LEDs that show them."""

from consoled.bus.callers import Caller
from consoled.daemon.api.actions import ANYONE, OWNER, Action
from consoled.daemon.api.arguments import LockKeys
from consoled.daemon.api.interfaces import KEYBOARD, VT
from consoled.daemon.api.objects import Tty
from consoled.daemon.context import Context
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.system.vt_access import on_console
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.controlled import refuse_if_foreign
from consoled.kernel import keyboard, vt
from consoled.model.errors import Busy
from consoled.model.modes import DisplayMode, KeyboardMode, MetaMode, SwitchMode


class Modes:
    """These are settings, not leases: they stay when the caller leaves."""

    def __init__(self, context: Context, control: Control, caps_lock: CapsLock) -> None:
        self._context = context
        self._visit = context.console.visit
        self._control = control
        self._caps_lock = caps_lock

    @VT.getter(ANYONE, emits="const")
    def number(self, tty: Tty) -> int:
        """The VT's number."""
        return tty.vt

    @VT.getter(ANYONE)
    async def switch_mode(self, tty: Tty) -> SwitchMode:
        """Whether some process, ours or not, is asked before a switch away."""
        return (await self._visit(tty.vt, vt.switching)).mode

    @VT.getter(ANYONE)
    async def mode(self, tty: Tty) -> DisplayMode:
        """Whether the kernel draws this VT. Graphics mode without TakeControl stops switching."""
        return await self._visit(tty.vt, vt.display_mode)

    @VT.setter(OWNER)
    async def set_mode(self, caller: Caller, tty: Tty, mode: DisplayMode) -> None:
        await self._require_say(caller, tty)
        await self._visit(tty.vt, vt.set_display_mode, mode)
        if mode is DisplayMode.TEXT:
            self._context.back_in_text_mode(tty.vt)

    @VT.getter(ANYONE)
    async def keyboard_mode(self, tty: Tty) -> KeyboardMode:
        """What a reader gets for a key. Alt+Fn works only in unicode and xlate."""
        return await self._visit(tty.vt, keyboard.keyboard_mode)

    @VT.setter(OWNER)
    async def set_keyboard_mode(self, caller: Caller, tty: Tty, mode: KeyboardMode) -> None:
        await self._require_say(caller, tty)
        await self._visit(tty.vt, keyboard.set_keyboard_mode, mode)

    @VT.getter(ANYONE)
    async def meta_mode(self, tty: Tty) -> MetaMode:
        """Whether Alt sets a character's high bit, or sends Escape first."""
        return await self._visit(tty.vt, keyboard.meta_mode)

    @VT.setter(OWNER)
    async def set_meta_mode(self, tty: Tty, mode: MetaMode) -> None:
        await self._visit(tty.vt, keyboard.set_meta_mode, mode)

    @VT.getter(ANYONE)
    async def lock_keys(self, tty: Tty) -> LockKeys:
        """The lock keys that are on."""
        return self._caps_lock.lock_keys(tty.vt, await self._visit(tty.vt, keyboard.lock_keys))

    @VT.setter(OWNER)
    async def set_lock_keys(self, tty: Tty, keys: LockKeys) -> None:
        self._caps_lock.require_settable(tty.vt, keys)
        await self._visit(tty.vt, keyboard.set_lock_keys, keys)

    @VT.getter(ANYONE)
    async def default_lock_keys(self, tty: Tty) -> LockKeys:
        """The lock keys that are on after the VT is reset."""
        return await self._visit(tty.vt, keyboard.default_lock_keys)

    @VT.setter(OWNER)
    async def set_default_lock_keys(self, tty: Tty, keys: LockKeys) -> None:
        await self._visit(tty.vt, keyboard.set_default_lock_keys, keys)

    @KEYBOARD.getter(ANYONE)
    def leds(self) -> LockKeys:
        """The LEDs that are lit now."""
        return self._caps_lock.leds(on_console(keyboard.leds))

    @VT.method(Action.APPEARANCE)
    async def set_leds(self, tty: Tty, lit: LockKeys) -> None:
        """Show these LEDs while this VT is active, whatever its lock keys are."""
        await self._visit(tty.vt, keyboard.set_leds, lit)
        self._caps_lock.override(tty.vt, True)

    @VT.method(Action.APPEARANCE)
    async def reset_leds(self, tty: Tty) -> None:
        """Let the LEDs show this VT's lock keys again."""
        await self._visit(tty.vt, keyboard.set_leds, None)
        self._caps_lock.override(tty.vt, False)

    async def _require_say(self, caller: Caller, tty: Tty) -> None:
        """Whoever holds a VT relies on its modes."""
        await self._visit(tty.vt, refuse_if_foreign, tty.name)
        lease = self._control.ledger.on(tty.name)
        if lease and not lease.is_held_by(caller):
            raise Busy(f"{tty.name} is controlled by {lease.holder}")
