"""Values that describe a terminal, be it a VT, a serial port or a pty."""

from enum import StrEnum
from typing import NamedTuple


class WindowSize(NamedTuple):
    """The size that programs on a terminal are told. 0 means unknown."""

    rows: int
    columns: int
    width: int = 0
    """In pixels."""
    height: int = 0
    """In pixels."""


class QueueLengths(NamedTuple):
    """Bytes waiting to be read, and to be sent. In canonical mode only whole lines are input."""

    input: int
    output: int


class TerminalSession(NamedTuple):
    """The session that a terminal controls, and its foreground process group. 0 means none."""

    session: int
    foreground_group: int


class Queue(StrEnum):
    """Which of a terminal's queues to flush."""

    INPUT = "input"
    OUTPUT = "output"
    BOTH = "both"


class Flow(StrEnum):
    """Hold or resume our output, or send the character that asks the other end to."""

    STOP_OUTPUT = "stop-output"
    START_OUTPUT = "start-output"
    STOP_INPUT = "stop-input"
    START_INPUT = "start-input"


class ModemLine(StrEnum):
    """A serial port's control line. LOOP feeds the outputs back to the inputs inside the UART."""

    DTR = "dtr"
    RTS = "rts"
    OUT1 = "out1"
    OUT2 = "out2"
    LOOP = "loop"
    CTS = "cts"
    DSR = "dsr"
    DCD = "dcd"
    RI = "ri"


INPUT_LINES = frozenset({ModemLine.CTS, ModemLine.DSR, ModemLine.DCD, ModemLine.RI})
OUTPUT_LINES = frozenset(ModemLine) - INPUT_LINES


class SerialCounters(NamedTuple):
    """How often each input line changed, bytes moved and errors came. Each wraps at 2**32."""

    cts: int
    dsr: int
    ri: int
    dcd: int
    received: int
    sent: int
    framing_errors: int
    overruns: int
    parity_errors: int
    breaks: int
    buffer_overruns: int


DISCIPLINES = (
    *("tty", "slip", "mouse", "ppp", "strip", "ax25", "x25", "6pack", "masc", "r3964"),
    *("profibus_fdl", "irda", "smsblock", "hdlc", "sync_ppp", "hci", "gigaset_m101", "slcan"),
    *("pps", "v253", "caif", "gsm0710", "ti_wl", "tracesink", "tracerouter", "nci", "speakup"),
    *("null", "mctp", "development", "can327"),
)
"""The line disciplines' names, by number: the kernel's N_ constants in lower case."""


class Rs485Flag(StrEnum):
    """One of RTS_ON_SEND and RTS_AFTER_SEND says when RTS is on. With neither, the driver picks."""

    ENABLED = "enabled"
    RTS_ON_SEND = "rts-on-send"
    RTS_AFTER_SEND = "rts-after-send"
    RX_DURING_TX = "rx-during-tx"
    TERMINATE_BUS = "terminate-bus"


MAX_RS485_DELAY_MS = 100


class Rs485(NamedTuple):
    """How a serial port drives an RS-485 transceiver. The delays are of RTS, around sending."""

    flags: frozenset[Rs485Flag] = frozenset()
    delay_before_ms: int = 0
    delay_after_ms: int = 0
