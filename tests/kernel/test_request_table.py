"""docs/reference/requests.md against the manual pages' list of requests, and against the code."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from consoled.daemon import app, objects
from consoled.kernel.ioctl import Request
from tests.kernel import declared

IN_THE_MANUAL = """
    KDGETLED KDSETLED KDGKBLED KDSKBLED KDGKBTYPE KDADDIO KDDELIO KDENABIO KDDISABIO KDSETMODE
    KDGETMODE KDMKTONE KIOCSOUND GIO_CMAP PIO_CMAP GIO_FONT GIO_FONTX PIO_FONT PIO_FONTX
    PIO_FONTRESET GIO_SCRNMAP GIO_UNISCRNMAP PIO_SCRNMAP PIO_UNISCRNMAP GIO_UNIMAP PIO_UNIMAP
    PIO_UNIMAPCLR KDGKBMODE KDSKBMODE KDGKBMETA KDSKBMETA KDGKBENT KDSKBENT KDGKBSENT KDSKBSENT
    KDGKBDIACR KDGETKEYCODE KDSETKEYCODE KDSIGACCEPT VT_OPENQRY VT_GETMODE VT_SETMODE VT_GETSTATE
    VT_RELDISP VT_ACTIVATE VT_WAITACTIVE VT_DISALLOCATE VT_RESIZE VT_RESIZEX TIOCLINUX/0
    TIOCLINUX/1 TIOCLINUX/2 TIOCLINUX/3 TIOCLINUX/4 TIOCLINUX/5 TIOCLINUX/6 TIOCLINUX/7
    TIOCLINUX/8 TIOCLINUX/9 TIOCLINUX/10 TCGETS TCSETS TCSETSW TCSETSF TCGETS2 TCSETS2 TCSETSW2
    TCSETSF2 TCGETA TCSETA TCSETAW TCSETAF TIOCGLCKTRMIOS TIOCSLCKTRMIOS TIOCGWINSZ TIOCSWINSZ
    TCSBRK TCSBRKP TIOCSBRK TIOCCBRK TCXONC FIONREAD TIOCINQ TIOCOUTQ TCFLSH TIOCSERGETLSR TIOCSTI
    TIOCCONS TIOCSCTTY TIOCNOTTY TIOCGPGRP TIOCSPGRP TIOCGSID TIOCEXCL TIOCGEXCL TIOCNXCL TIOCGETD
    TIOCSETD TIOCPKT TIOCGPKT TIOCSPTLCK TIOCGPTLCK TIOCGPTPEER TIOCMGET TIOCMSET TIOCMBIC
    TIOCMBIS TIOCMIWAIT TIOCGICOUNT TIOCGSOFTCAR TIOCSSOFTCAR TIOCTTYGSTRUCT
    TIOCLINUX/18 TIOCGSERIAL TIOCSSERIAL TIOCGRS485 TIOCSRS485
"""
TABLE = (Path(__file__).parents[2] / "docs/reference/requests.md").read_text()
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in TABLE.splitlines()
    if re.match(r"\| [A-Z]{2}", line)
]


def names_used_by(function, seen=()):
    """The globals that a function reaches, through other functions of consoled.kernel too."""
    function = inspect.unwrap(function)
    words = set(re.findall(r"\w+", inspect.getsource(function))) & function.__globals__.keys()
    found = {word: function.__globals__[word] for word in words}
    for value in tuple(found.values()):
        is_ours = callable(value) and getattr(value, "__module__", "") == function.__module__
        if is_ours and not isinstance(value, type) and value not in (function, *seen):
            found |= names_used_by(value, (function, *seen))
    return found


def test_each_request_has_one_row():
    assert sorted(row[0] for row in ROWS) == sorted(IN_THE_MANUAL.split())


def test_each_member_named_exists():
    assert app.App  # Importing it declares the members.
    members = {
        f"{each.short_name}.{name}"
        for each in objects.ALL
        for name in (*each.methods, *each.properties, *each.signals)
    }
    named = set(re.findall(r"`((?!When)[A-Z]\w+\.\w+)`", TABLE))
    assert "Terminal.Drain" in named
    assert not named - members


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_the_function_makes_the_request_or_the_kernel_has_removed_it(row):
    name, _, function, note = row
    if note.startswith("Removed"):
        assert not function
        assert name not in {request.name for _, request in declared.requests()}
        return
    module, _, attribute = function.strip("`").partition(".")
    used = names_used_by(getattr(importlib.import_module(f"consoled.kernel.{module}"), attribute))
    request, _, subcode = name.replace("FIONREAD", "TIOCINQ").partition("/")
    assert request in {value.name for value in used.values() if isinstance(value, Request)}
    if subcode:
        assert int(subcode) in [value for value in used.values() if isinstance(value, int)]
