"""The Serial interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from typing import Annotated

from consoled.dbus.members import Interface
from consoled.dbus.wire import Wire, between, set_of, struct_of, word
from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import MAX_SPEED
from consoled.model.terminal import (
    INPUT_LINES,
    MAX_RS485_DELAY_MS,
    OUTPUT_LINES,
    ModemLine,
    Rs485,
    Rs485Flag,
    SerialCounters,
)
from consoled.protocol.names import BUS_NAME
from consoled.protocol.values import TimeoutMs

SERIAL = Interface(f"{BUS_NAME}.Serial", "One serial port.")

Lines = frozenset[ModemLine]


def _only(allowed: Lines) -> Wire[Lines]:
    words = ", ".join(sorted(allowed))

    def check(names: list[str]) -> Lines:
        lines = set_of(word(ModemLine)).decode(names)
        if wrong := lines - allowed:
            raise InvalidArgs(f"{min(wrong)} is not one of {words}")
        return lines

    return Wire("as", check, sorted, hint=words)


Outputs = Annotated[Lines, _only(OUTPUT_LINES)]
Inputs = Annotated[Lines, _only(INPUT_LINES)]
BreakMs = Annotated[int, between(0, 10_000, "a break's length in milliseconds")]
Speed = Annotated[int, between(1, MAX_SPEED, "a speed")]
_DELAY = between(0, MAX_RS485_DELAY_MS, "an RS-485 delay in milliseconds")
Rs485Mode = Annotated[
    Rs485,
    struct_of(Rs485, flags=set_of(word(Rs485Flag)), delay_before_ms=_DELAY, delay_after_ms=_DELAY),
]


@SERIAL.method()
def hold() -> None: ...
@SERIAL.method()
def release() -> None: ...
@SERIAL.method("actual", repeatable=True)
def set_speed(speed: Speed) -> int: ...
@SERIAL.method("lines", repeatable=True)
def get_modem_lines() -> Lines: ...
@SERIAL.method("lines", repeatable=True)
def set_modem_lines(on: Outputs, off: Outputs) -> Lines: ...
@SERIAL.method("lines")
def wait_modem_lines(inputs: Inputs, timeout_ms: TimeoutMs) -> Lines: ...
@SERIAL.method("counters", repeatable=True)
def get_counters() -> SerialCounters: ...
@SERIAL.method("empty", repeatable=True)
def is_transmitter_empty() -> bool: ...
@SERIAL.method()
def send_break(duration_ms: BreakMs, timeout_ms: TimeoutMs) -> None: ...
@SERIAL.method("on", repeatable=True)
def get_soft_carrier() -> bool: ...
@SERIAL.method(repeatable=True)
def set_soft_carrier(on: bool) -> None: ...
@SERIAL.method("on", repeatable=True)
def get_low_latency() -> bool: ...
@SERIAL.method(repeatable=True)
def set_low_latency(on: bool) -> None: ...
@SERIAL.method("mode", repeatable=True)
def get_rs485() -> Rs485Mode: ...
@SERIAL.method("actual", repeatable=True)
def set_rs485(mode: Rs485Mode) -> Rs485Mode: ...
