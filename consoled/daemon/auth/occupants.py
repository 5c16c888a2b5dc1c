"""Who is on a VT, as the system outside consoled has it. Slow, as it may read all of /proc."""

import contextlib
import re
from pathlib import Path

from consoled.dbus.server.callers import Caller
from consoled.host.processes import descends_from, terminal_session, users_of
from consoled.host.sessions import login_user_of, session_on, unit_of
from consoled.host.vt_access import on_console
from consoled.kernel.screen import kernel_message_vt
from consoled.model.errors import NotSupported

LOGIN_UNIT = "consoled-login"
"""How the name of a unit that RunLogin has started begins."""

_JOURNAL_FOLDERS = ("/etc/systemd", "/run/systemd", "/usr/local/lib/systemd", "/usr/lib/systemd")
_JOURNAL_VT = re.compile(rb"(?<![^\r\n])[ \t]*TTYPath[ \t]*=[ \t]*/dev/tty(\d{1,2})\b")


def device_owner(vt: int) -> int:
    """The user whom a login has given the device, or 0."""
    return Path(f"/dev/tty{vt}").stat().st_uid


def user_on(vt: int) -> int:
    """The user who is logged in on the VT, or 0. After a desktop, logind leaves root the device."""
    return device_owner(vt) or (session.uid if (session := session_on(vt)) else 0)


def occupant(vt: int, holder: Caller) -> int | None:
    """The user who has the VT. What its holder has started there, as any user, does not count."""
    if owner := device_owner(vt):
        return owner
    if session := session_on(vt):
        return session.uid
    if vt in logging_vts():
        return 0
    leader = terminal_session(f"tty{vt}").session
    # Or a setuid program would let a holder end its lease, and keep a VT that is never hung up.
    if not leader or login_user_of(leader) == holder.uid or descends_from(leader, holder.pid):
        return None
    # It is root's until PAM has made the holder's session.
    is_our_login = unit_of(leader).startswith(f"{LOGIN_UNIT}-tty{vt}-")
    return None if is_our_login else next(iter(users_of(leader)), None)


def logging_vts() -> set[int]:
    """The VTs that the kernel or the journal writes to without keeping them open."""
    found = set()
    with contextlib.suppress(NotSupported):
        found.add(on_console(kernel_message_vt))
    with contextlib.suppress(OSError):
        consoles = Path("/sys/class/tty/console/active").read_text()
        found |= set(map(int, re.findall(r"\btty(\d+)", consoles)))
    for folder in map(Path, _JOURNAL_FOLDERS):
        for path in (folder / "journald.conf", *folder.glob("journald.conf.d/*.conf")):
            with contextlib.suppress(OSError):
                found |= set(map(int, _JOURNAL_VT.findall(path.read_bytes())))
    return found - {0}
