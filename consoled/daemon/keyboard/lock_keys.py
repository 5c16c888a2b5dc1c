"""A VT's lock keys, and the LEDs that show them."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack

from consoled.daemon.config import Config, Keys
from consoled.daemon.context import Context
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.objects import Tty
from consoled.daemon.records import Record, Vt
from consoled.daemon.serving import ANYONE, OWNER, Action, Caller, reads, serves, writes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, Driver, Source, put
from consoled.host.uevents import Trigger
from consoled.host.vts import on_console, on_vt, require_allocated
from consoled.kernel import keyboard
from consoled.kernel.vt import allocated_vts
from consoled.model.modes import LockKey
from consoled.model.settings import Setting
from consoled.protocol import keyboard as keyboard_api
from consoled.protocol import vt as vt_api


class LockKeysRecord(Record):
    """One VT's lock keys: now, and after a reset."""

    on: list[LockKey]
    default: list[LockKey]


ByVt = dict[Vt, LockKeysRecord]


class LockKeyKeys(Keys, table="keyboard"):
    """Its keys in consoled.toml."""

    lock_keys: list[LockKey] | None = None
    """The lock keys that are on when a VT is new or has been reset."""


class LockKeysAndLeds(Driver[list[LockKey], ByVt], setting=Setting.LOCK_KEYS):
    """The setting is the default: the keys that are on in a new or reset VT."""

    reapply_on = frozenset({Trigger.NEW_VT})
    is_comparable = False  # Trying the keys out changes them.

    def __init__(self, context: Context, changes: Changes, caps_lock: CapsLock) -> None:
        self._context = context
        self._visit = context.console.visit
        self._changes = changes
        self._caps_lock = caps_lock
        changes.register(self)

    @reads(vt_api.lock_keys, ANYONE)
    async def lock_keys(self, tty: Tty) -> frozenset[LockKey]:
        """The lock keys that are on."""
        return self._caps_lock.lock_keys(tty.vt, await self._visit(tty.vt, keyboard.lock_keys))

    @writes(vt_api.lock_keys, OWNER)
    async def set_lock_keys(self, tty: Tty, keys: frozenset[LockKey]) -> None:
        self._caps_lock.require_settable(tty.vt, keys)
        await self._visit(tty.vt, keyboard.set_lock_keys, keys)
        self._announce([tty.vt])

    @reads(vt_api.default_lock_keys, ANYONE)
    async def default_lock_keys(self, tty: Tty) -> frozenset[LockKey]:
        """The lock keys that are on after the VT is reset."""
        return await self._visit(tty.vt, keyboard.default_lock_keys)

    @writes(vt_api.default_lock_keys, OWNER)
    async def set_default_lock_keys(
        self, caller: Caller, tty: Tty, keys: frozenset[LockKey]
    ) -> None:
        def write(vt: int, undo: ExitStack) -> Commit:
            require_allocated(vt)
            return self.write(
                {vt: LockKeysRecord(on=on_vt(vt, _read).on, default=sorted(keys))}, undo
            )

        await self._changes.edit(caller, self.setting, lambda: tty.vt, write)

    @serves(vt_api.set_lock_key, OWNER)
    async def set_lock_key(self, tty: Tty, key: LockKey, on: bool) -> None:
        """Turn one lock key on or off, and leave the others."""

        def turn(fd: int) -> None:
            self._require_settable(tty.vt, key, on)
            keyboard.set_lock_keys(fd, _turned(keyboard.lock_keys(fd), key, on))

        await self._visit(tty.vt, turn)
        self._announce([tty.vt])

    @serves(keyboard_api.set_default_lock_key, Action.SELECT_KEYMAP)
    async def set_default_lock_key(self, caller: Caller, key: LockKey, on: bool) -> None:
        """Turn one lock key on or off on every VT that is in use, now and after a reset."""

        def write(_: None, undo: ExitStack) -> Commit:
            new = {
                vt: LockKeysRecord(
                    on=_turned(old.on, key, on), default=_turned(old.default, key, on)
                )
                for vt, old in self.read().items()
            }
            return self.write(new, undo)

        self._require_settable(self._context.active_vt.look(), key, on)
        await self._changes.edit(caller, self.setting, lambda: None, write)

    @reads(keyboard_api.leds, ANYONE)
    def leds(self) -> frozenset[LockKey]:
        """The LEDs that are lit now."""
        return self._caps_lock.leds(on_console(keyboard.leds))

    @serves(vt_api.set_leds, Action.APPEARANCE)
    async def set_leds(self, tty: Tty, lit: frozenset[LockKey]) -> None:
        """Show these LEDs while this VT is active, whatever its lock keys are."""
        await self._show(tty.vt, lit)

    @serves(vt_api.reset_leds, Action.APPEARANCE)
    async def reset_leds(self, tty: Tty) -> None:
        """Let the LEDs show this VT's lock keys again."""
        await self._show(tty.vt, None)

    async def vacate(self, vt: int) -> None:
        """The next user of a VT must not find the LEDs that the last one lit."""
        await self._show(vt, None)

    def configured(self, config: Config) -> Source | None:
        keys = config.keys(LockKeyKeys).lock_keys
        return None if keys is None else self.ready(sorted(set(keys)))

    def read(self) -> ByVt:
        return {vt: on_vt(vt, _read) for vt in allocated_vts()}

    def read_value(self) -> list[LockKey]:
        return on_vt(self._context.active_vt.last_seen, _read).default

    def to_state(self, value: list[LockKey]) -> ByVt:
        # Where the default is right, a key that is off was pressed by someone who wants it so.
        wrong = [vt for vt, keys in self.read().items() if set(keys.default) != set(value)]
        return dict.fromkeys(wrong, LockKeysRecord(on=value, default=value))

    def restate(self, desired: Callable[[], list[LockKey]], vt: int) -> ByVt:
        return {vt: LockKeysRecord(on=desired(), default=desired())}

    def is_met(self, value: list[LockKey]) -> bool:
        return not self.to_state(value)

    def words(self, value: list[LockKey]) -> str:
        return ",".join(value) or "none"

    def write(self, new: ByVt, undo: ExitStack) -> Commit:
        vts = [vt for vt in allocated_vts() if vt in new and put(undo, vt, _read, _write, new[vt])]
        return lambda: self._announce(vts)

    def _require_settable(self, vt: int, key: LockKey, on: bool) -> None:
        if key is LockKey.CAPS:
            self._caps_lock.require_settable(vt, frozenset(_turned((), key, on)))

    async def _show(self, vt: int, lit: frozenset[LockKey] | None) -> None:
        await self._visit(vt, keyboard.set_leds, lit)
        self._caps_lock.override(vt, lit is not None)
        self._context.announce(keyboard_api.leds)

    def _announce(self, vts: list[int]) -> None:
        self._context.announce(vt_api.lock_keys, vt_api.default_lock_keys, vts=vts)
        if self._context.active_vt.last_seen in vts:
            self._context.announce(keyboard_api.leds)


def _turned(keys: Iterable[LockKey], key: LockKey, on: bool) -> list[LockKey]:
    return sorted({*keys, key} if on else set(keys) - {key})


def _read(fd: int) -> LockKeysRecord:
    on, default = keyboard.lock_keys(fd), keyboard.default_lock_keys(fd)
    return LockKeysRecord(on=sorted(on), default=sorted(default))


def _write(fd: int, keys: LockKeysRecord) -> None:
    keyboard.set_default_lock_keys(fd, keys.default)
    keyboard.set_lock_keys(fd, keys.on)
