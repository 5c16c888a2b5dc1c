"""consolectl attach"""

import os
import re
from pathlib import Path

from consoled.cli.commands.tty.settings import is_vt, speeds_in, terminal_name
from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.cli.values import signed_word
from consoled.model.modes import MAX_VT

noun = Noun()

_PARITIES = {"N": "-parenb", "E": "parenb -parodd -cmspar", "O": "parenb parodd -cmspar"}


@noun.verb(
    "",
    arg(
        "name",
        nargs="?",
        type=terminal_name,
        metavar="NAME",
        completes=("tty list",),
        help="such as 3 or ttyUSB0; default: follow the active VT",
    ),
    arg(
        "words",
        nargs="*",
        type=signed_word,
        metavar="SETTING",
        help="for a port: a speed, a framing such as 8N1, and stty's words",
    ),
    arg("--read-only", action="store_true", help="only look"),
    arg("--log", type=Path, metavar="FILE", completes=("files",), help="append a port's input"),
    example="attach 1",
    is_concurrent=True,
)
async def attach(run: Invocation) -> int:
    """Use a VT or a serial port from this terminal.

    Ctrl+] and then q leaves. Ctrl+] twice sends Ctrl+]. On a port, Ctrl+] and then b sends a
    break, d toggles DTR, and r toggles RTS.
    """
    from consoled.cli.commands.attach.port import attach_port
    from consoled.cli.commands.attach.vt import attach_vt

    args = run.args
    is_port = bool(args.name) and not is_vt(args.name)
    vt = 0 if is_port or not args.name else int(args.name.removeprefix("tty"))
    words = [each for word in args.words for each in stty_words(word)]
    speeds_in(words)
    if vt > MAX_VT:
        raise UsageError(f"there is no {args.name}; VTs go up to {MAX_VT}")
    if not is_port and (words or args.log):
        raise UsageError("line settings and --log are for a serial port")
    if is_port and args.host:
        raise UsageError("a serial port cannot be attached with -H; run this through ssh -t")
    if not (os.isatty(0) and os.isatty(1)):
        raise UsageError("this needs a terminal; a script can use consolectl screen text --follow")
    return await (attach_port(run, words) if is_port else attach_vt(run, vt))


def stty_words(word: str) -> list[str]:
    """A framing such as 8N1 in stty's words. Any other word stands for itself."""
    if not re.fullmatch("[0-9][A-Z][0-9.]+", word.upper()):
        return [word]
    bits, parity, stop = word[0], word[1].upper(), word[2:]
    if bits not in "5678" or parity not in _PARITIES or stop not in ("1", "2"):
        raise UsageError(f"{word} is not a framing: 5 to 8 bits, N, E or O, and 1 or 2 stop bits")
    return [f"cs{bits}", *_PARITIES[parity].split(), "cstopb" if stop == "2" else "-cstopb"]
