"""The words of `consolectl tty`: names, sizes, modem lines and RS-485 modes."""

import os
import re
from argparse import ArgumentTypeError

from consoled.cli.parser import UsageError
from consoled.model.line_settings import SETTING_NAMES
from consoled.model.terminal import (
    MAX_RS485_DELAY_MS,
    OUTPUT_LINES,
    ModemLine,
    Rs485,
    Rs485Flag,
    WindowSize,
)
from consoled.model.text import quoted, suggestion


def terminal_name(word: str) -> str:
    """ttyS0, /dev/ttyS0, a link to it such as modem or serial/by-id/..., or a VT's number."""
    is_path = word.startswith(("/", "./", "../"))
    name = os.path.realpath(word if is_path else f"/dev/{word}").removeprefix("/dev/")
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", name):
        raise ArgumentTypeError(f"{quoted(word)} is not a VT or a serial port")
    return f"tty{name}" if name.isdigit() else name


def is_vt(name: str) -> bool:
    """Whether a terminal's name is a VT's."""
    return name.removeprefix("tty").isdigit()


def window_size(word: str) -> WindowSize:
    """80x25."""
    found = re.fullmatch("([0-9]{1,5})x([0-9]{1,5})", word)
    if not found or max(map(int, found.groups())) > 0xFFFF:
        raise ArgumentTypeError(f"{quoted(word)} is not a size such as 80x25")
    return WindowSize(rows=int(found[2]), columns=int(found[1]))


def setting_names(word: str) -> frozenset[str]:
    """speed,echo or none."""
    names = frozenset(() if word == "none" else word.split(","))
    for name in sorted(names.difference(SETTING_NAMES)):
        raise ArgumentTypeError(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    return names


def modem_word(word: str) -> tuple[ModemLine, bool]:
    """dtr or -dtr, as the line and whether it is to be on."""
    name = word.removeprefix("-").lower()
    if name not in OUTPUT_LINES:
        raise UsageError(f"{quoted(word)} is not one of {', '.join(sorted(OUTPUT_LINES))}")
    return ModemLine(name), not word.startswith("-")


def rs485_mode(word: str) -> Rs485:
    """off, or on with any flags and delays: on,rts-after-send,before=2."""
    if word == "off":
        return Rs485()
    flags, delays = {Rs485Flag.ENABLED}, {}
    known = ["on", *Rs485Flag, "before=MS", "after=MS"]
    for part in word.split(","):
        if delay := re.fullmatch("(before|after)=([0-9]{1,9})", part):
            if int(delay[2]) > MAX_RS485_DELAY_MS:
                raise ArgumentTypeError(f"an RS-485 delay is 0 to {MAX_RS485_DELAY_MS} ms")
            delays[f"delay_{delay[1]}_ms"] = int(delay[2])
        elif part in list(Rs485Flag):
            flags.add(Rs485Flag(part))
        elif part != "on":
            raise ArgumentTypeError(
                f"{quoted(part)} is not one of {', '.join(known)}; or off alone"
            )
    return Rs485(frozenset(flags), **delays)


def signed_lines(on: frozenset[ModemLine]) -> str:
    """Every modem line, with a minus if it is off."""
    return " ".join(line if line in on else f"-{line}" for line in ModemLine)
