"""Which key a keyboard's scancode is. The input layer holds this, not the keymap."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator, Field, Strict

from consoled.daemon.config import Config, Keys
from consoled.daemon.serving import ANYONE, Action, Caller, serves
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver, Table
from consoled.host.uevents import Trigger
from consoled.host.vts import on_console
from consoled.kernel import keyboard
from consoled.model.errors import LimitsExceeded, NotFound
from consoled.model.settings import Setting
from consoled.protocol import keyboard as keyboard_api

MAX_SCANCODES = 512

Scancode = Annotated[int, Field(ge=0, le=0xFFFF_FFFF)]
InputKeycode = Annotated[int, Field(ge=0, le=keyboard_api.MAX_INPUT_KEYCODE)]


def _scancode(word: str) -> int:
    try:
        return int(word, 0)
    except ValueError:
        raise ValueError("a scancode is a number such as 0x3a") from None


ScancodeKey = Annotated[Scancode, BeforeValidator(_scancode)]


class ScancodesRecord(Table):
    """The keycode of each scancode."""

    entries: dict[Scancode, InputKeycode] = Field(default={}, max_length=MAX_SCANCODES)


class ScancodeKeys(Keys, table="keyboard"):
    """Its keys in consoled.toml."""

    scancodes: dict[ScancodeKey, Annotated[InputKeycode, Strict()]] = Field(
        default={}, max_length=MAX_SCANCODES
    )
    """The keycode that each scancode is to be, such as { 0x3a = 29 }."""


class Scancodes(HeldDriver[ScancodesRecord], setting=Setting.SCANCODES):
    """They belong to one device, so each new keyboard gets them again."""

    reapply_on = frozenset({Trigger.NEW_KEYBOARD})

    @serves(keyboard_api.get_scancode, ANYONE)
    def get_scancode(self, scancode: int) -> int:
        """The keycode of a scancode, on the first keyboard that knows it."""
        with _known(scancode):
            return on_console(keyboard.keycode, scancode)

    @serves(keyboard_api.set_scancode, Action.EDIT_KEYMAP)
    async def set_scancode(self, caller: Caller, scancode: int, keycode: int) -> None:
        """Give a scancode a keycode, on the first keyboard that knows it, now and later."""

        def make() -> ScancodesRecord:
            self.get_scancode(scancode)
            if len({*self.held.entries, scancode}) > MAX_SCANCODES:
                raise LimitsExceeded(f"at most {MAX_SCANCODES} scancodes can be changed")
            return ScancodesRecord(entries={scancode: keycode})

        await self.set_parts(caller, make)

    def configured(self, config: Config) -> Source | None:
        entries = dict(sorted(config.keys(ScancodeKeys).scancodes.items()))
        return self.if_set(ScancodesRecord.model_construct(entries=entries))

    def present(self, value: ScancodesRecord) -> ScancodesRecord:
        entries = {}
        for scancode in value.entries:
            with contextlib.suppress(NotFound):
                entries[scancode] = self.get_scancode(scancode)
        return ScancodesRecord.model_construct(entries=entries)

    def put(self, value: ScancodesRecord, vt: int) -> None:
        for scancode, keycode in self.present(value).entries.items():
            if keycode != value.entries[scancode]:
                with _known(scancode):
                    on_console(keyboard.set_keycode, scancode, value.entries[scancode])

    def is_met(self, value: ScancodesRecord) -> bool:
        return super().is_met(value) and self.present(value).over(value) == value

    def words(self, value: ScancodesRecord) -> str:
        return ", ".join(f"0x{scancode:x}={keycode}" for scancode, keycode in value.entries.items())


@contextlib.contextmanager
def _known(scancode: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EINVAL, errno.ENODEV):
            raise NotFound(f"no keyboard has scancode 0x{scancode:x}") from None
        raise
