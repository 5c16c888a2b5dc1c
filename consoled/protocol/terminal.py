"""The Terminal interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from io import FileIO
from typing import Annotated

from consoled.dbus.members import Interface
from consoled.dbus.wire import BYTE, STRING, UINT, Wire, between, dict_of, set_of, struct_of
from consoled.model.errors import InvalidArgs, LimitsExceeded
from consoled.model.line_settings import SETTING_NAMES, LineSettings, When
from consoled.model.stty import MAX_WORDS, parse_change
from consoled.model.terminal import (
    DISCIPLINES,
    Flow,
    Queue,
    QueueLengths,
    TerminalSession,
    WindowSize,
)
from consoled.model.text import quoted, suggestion
from consoled.protocol.names import BUS_NAME
from consoled.protocol.values import TimeoutMs

TERMINAL = Interface(f"{BUS_NAME}.Terminal", "What VTs and serial ports have in common.")

MAX_INJECTED_BYTES = 4095
"""What an empty input queue holds."""


def _checked_input(data: bytes) -> bytes:
    if len(data) > MAX_INJECTED_BYTES:
        raise LimitsExceeded(f"input may have {MAX_INJECTED_BYTES} bytes, not {len(data)}")
    return data


def _checked_discipline(name: str) -> str:
    if name not in DISCIPLINES:
        raise InvalidArgs(f"{quoted(name)} is no line discipline{suggestion(name, DISCIPLINES)}")
    return name


def _checked_words(words: list[str]) -> list[str]:
    parse_change(words)
    return words


def _checked_names(names: list[str]) -> frozenset[str]:
    for name in names:
        if name not in SETTING_NAMES:
            raise InvalidArgs(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    return frozenset(names)


_EXTENT = between(0, 0xFFFF, "each part of a window size")

Settings = Annotated[
    LineSettings,
    struct_of(
        LineSettings,
        input_speed=UINT,
        output_speed=UINT,
        flags=set_of(STRING),
        characters=dict_of(STRING, BYTE),
    ),
]
Words = Annotated[
    list[str], Wire("as", _checked_words, hint=f"at most {MAX_WORDS} of stty's words")
]
SettingNames = Annotated[frozenset[str], Wire("as", _checked_names, sorted)]
Size = Annotated[
    WindowSize, struct_of(WindowSize, rows=_EXTENT, columns=_EXTENT, width=_EXTENT, height=_EXTENT)
]
Input = Annotated[bytes, Wire("ay", _checked_input, hint=f"at most {MAX_INJECTED_BYTES} bytes")]
Discipline = Annotated[str, Wire("s", _checked_discipline, hint="such as tty, slip, ppp or null")]


@TERMINAL.method("fd", repeatable=True)
def open() -> FileIO: ...
@TERMINAL.method("settings", repeatable=True)
def get_line_settings() -> Settings: ...
@TERMINAL.method("settings", repeatable=True)
def set_line_settings(words: Words, when: When, timeout_ms: TimeoutMs) -> Settings: ...
@TERMINAL.method("names", repeatable=True)
def get_locked_settings() -> frozenset[str]: ...
@TERMINAL.method(repeatable=True)
def set_locked_settings(names: SettingNames) -> None: ...
@TERMINAL.method("size", repeatable=True)
def get_window_size() -> Size: ...
@TERMINAL.method(repeatable=True)
def set_window_size(size: Size) -> None: ...
@TERMINAL.method("name", repeatable=True)
def get_discipline() -> str: ...
@TERMINAL.method(repeatable=True)
def set_discipline(name: Discipline, timeout_ms: TimeoutMs) -> None: ...
@TERMINAL.method("exclusive", repeatable=True)
def get_exclusive() -> bool: ...
@TERMINAL.method(repeatable=True)
def set_exclusive(exclusive: bool) -> None: ...
@TERMINAL.method("lengths", repeatable=True)
def get_queue_lengths() -> QueueLengths: ...
@TERMINAL.method()
def flush(queue: Queue) -> None: ...
@TERMINAL.method(repeatable=True)
def drain(timeout_ms: TimeoutMs) -> None: ...
@TERMINAL.method()
def control_flow(flow: Flow) -> None: ...
@TERMINAL.method()
def inject_input(data: Input) -> None: ...
@TERMINAL.method()
def hang_up() -> None: ...
@TERMINAL.method("session", repeatable=True)
def get_session() -> TerminalSession: ...
