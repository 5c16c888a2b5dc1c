"""How the values of the Terminal and Serial interfaces travel."""

from consoled.dbus.wire import BYTE, STRING, UINT, between, dict_of, set_of, struct_of, word
from consoled.model.line_settings import LineSettings
from consoled.model.terminal import (
    MAX_RS485_DELAY_MS,
    ModemLine,
    QueueLengths,
    Rs485,
    Rs485Flag,
    SerialCounters,
    TerminalSession,
    WindowSize,
)

_EXTENT = between(0, 0xFFFF, "each part of a window size")

NAMES = set_of(STRING)
LINE_SETTINGS = struct_of(
    LineSettings, input_speed=UINT, output_speed=UINT, flags=NAMES, characters=dict_of(STRING, BYTE)
)
WINDOW_SIZE = struct_of(WindowSize, rows=_EXTENT, columns=_EXTENT, width=_EXTENT, height=_EXTENT)
QUEUE_LENGTHS = struct_of(QueueLengths, input=UINT, output=UINT)
SESSION = struct_of(TerminalSession, session=UINT, foreground_group=UINT)
MODEM_LINES = set_of(word(ModemLine))
COUNTERS = struct_of(SerialCounters, **dict.fromkeys(SerialCounters._fields, UINT))
_DELAY = between(0, MAX_RS485_DELAY_MS, "an RS-485 delay in milliseconds")
RS485 = struct_of(
    Rs485, flags=set_of(word(Rs485Flag)), delay_before_ms=_DELAY, delay_after_ms=_DELAY
)
