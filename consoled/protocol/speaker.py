"""The Speaker interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from typing import Annotated

from consoled.dbus.members import Interface
from consoled.dbus.wire import Wire, between
from consoled.model.sound import MAX_HZ, MAX_TONE_MS, MIN_HZ
from consoled.protocol.names import BUS_NAME

SPEAKER = Interface(f"{BUS_NAME}.Speaker", "The PC speaker.")

_HERTZ = between(MIN_HZ, MAX_HZ, "a pitch in hertz")
BELL_HERTZ = Wire[int]("u", lambda hz: hz and _HERTZ.decode(hz), hint=f"{_HERTZ.hint}, or 0")

Hertz = Annotated[int, _HERTZ]
HertzOrZero = Annotated[int, BELL_HERTZ]
ToneMs = Annotated[int, between(1, MAX_TONE_MS, "a tone's length in milliseconds")]


@SPEAKER.method(repeatable=True)
def set_bell(hz: HertzOrZero) -> None: ...
@SPEAKER.method()
def beep(hz: Hertz, duration_ms: ToneMs) -> None: ...
@SPEAKER.method(repeatable=True)
def start_tone(hz: Hertz) -> None: ...
@SPEAKER.method(repeatable=True)
def stop_tone() -> None: ...
