"""The VT interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from typing import Annotated, NamedTuple

from consoled import protocol
from consoled.dbus.members import Interface
from consoled.dbus.wire import BOOL, between, list_of, options_of, short_text
from consoled.model.modes import DisplayMode, KeyboardMode, LockKey, MetaMode, SwitchMode
from consoled.protocol.names import BUS_NAME
from consoled.protocol.values import LockKeys, TimeoutMs

VT = Interface(f"{BUS_NAME}.VT", "One virtual terminal.")

Command = Annotated[list[str], list_of(short_text(4096, "a word of a command"))]


class ControlOptions(NamedTuple):
    """How to control a VT, and for whom."""

    graphics: bool = True
    release_timeout_ms: int = 1000
    for_pid: int = 0
    for_uid: int = 0


_ID = between(0, 0xFFFF_FFFF, "it")
HowToControl = Annotated[
    ControlOptions,
    options_of(
        ControlOptions,
        graphics=BOOL,
        release_timeout_ms=between(0, 30_000, "it"),
        for_pid=_ID,
        for_uid=_ID,
    ),
]


@VT.readable()
def font_name() -> str: ...
@VT.readable()
def font_pending() -> str: ...
@VT.writable
def lock_keys() -> LockKeys: ...
@VT.writable
def default_lock_keys() -> LockKeys: ...
@VT.readable()
def controller() -> str: ...
@VT.readable(emits="const")
def number() -> int: ...
@VT.readable()
def switch_mode() -> SwitchMode: ...
@VT.writable
def mode() -> DisplayMode: ...
@VT.writable
def keyboard_mode() -> KeyboardMode: ...
@VT.writable
def meta_mode() -> MetaMode: ...
@VT.readable(emits="true")
def active() -> bool: ...
@VT.method("lines", repeatable=True)
def read_text() -> list[str]: ...
@VT.method("screen", repeatable=True)
def read_cells() -> protocol.screen_values.PackedScreen: ...
@VT.method(repeatable=True)
def write_cells(
    at: protocol.screen_values.Place, cells: protocol.screen_values.PackedCells
) -> None: ...
@VT.method("position", repeatable=True)
def get_cursor() -> protocol.screen_values.Place: ...
@VT.method(repeatable=True)
def set_cursor(at: protocol.screen_values.Place) -> None: ...
@VT.method("on", repeatable=True)
def get_bracketed_paste() -> bool: ...
@VT.method(repeatable=True)
def set_palette(palette: protocol.screen_values.Colors) -> None: ...
@VT.method(repeatable=True)
def reset_palette() -> None: ...
@VT.method("name", repeatable=True)
def infer_font_name() -> str: ...
@VT.method("warning", repeatable=True)
def check_font() -> str: ...
@VT.method("font", repeatable=True)
def get_font() -> protocol.screen_values.FontData: ...
@VT.method("unicode_map", repeatable=True)
def get_unicode_map() -> protocol.screen_values.UnicodeData: ...
@VT.method(repeatable=True)
def set_lock_key(key: LockKey, on: bool) -> None: ...
@VT.method(repeatable=True)
def set_leds(lit: LockKeys) -> None: ...
@VT.method(repeatable=True)
def reset_leds() -> None: ...
@VT.method()
def paste(timeout_ms: TimeoutMs) -> None: ...
@VT.method()
def take_control(options: HowToControl) -> None: ...
@VT.method()
def release_control() -> None: ...
@VT.method(repeatable=True)
def answer_release(request: int, allow: bool) -> None: ...
@VT.method("status", repeatable=True)
def run_login(command: Command) -> int: ...


@VT.signal
def release_requested(request: int, timeout_ms: int) -> None:
    """To the controller: someone wants to switch away. Call AnswerRelease in time."""


@VT.signal
def released() -> None:
    """To the controller: the VT is no longer active."""


@VT.signal
def acquired() -> None:
    """To the controller: the VT has become active."""


@VT.signal
def control_ended() -> None:
    """To the controller: its control is over, whoever ended it."""
