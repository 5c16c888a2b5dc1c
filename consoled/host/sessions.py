"""logind's sessions, from its own library, which reads files and so never waits for logind."""

import asyncio
import contextlib
import ctypes
from collections.abc import Callable
from typing import NamedTuple

from systemd import login

_library = ctypes.CDLL("libsystemd.so.0")
_free = ctypes.CDLL(None).free


class Session(NamedTuple):
    """A login that is still open. `vt` is 0 if it has none."""

    id: str
    uid: int
    is_local: bool
    vt: int


def find_session(name: str) -> Session | None:
    """The session of this id, unless its user has logged out. Processes may stay after that."""
    key = name.encode()
    if not name or _text("sd_session_get_state", key) in ("", "closing"):
        return None
    uid, seat = _number("sd_session_get_uid", key), _text("sd_session_get_seat", key)
    if uid is None:
        return None
    return Session(name, uid, bool(seat), _number("sd_session_get_vt", key) or 0)


def has_closed(name: str) -> bool:
    """Whether there was such a session, and its user has logged out."""
    return bool(name) and not find_session(name)


def session_on(vt: int) -> Session | None:
    """The session on this VT."""
    return next((session for session in _local_sessions() if session.vt == vt), None)


def sessions_left_on(vt: int, uid: int) -> list[str]:
    """The ids of this user's sessions on the VT, those that are closing too."""
    return [
        name
        for name in login.sessions()
        if _number("sd_session_get_vt", name.encode()) == vt
        and _number("sd_session_get_uid", name.encode()) == uid
    ]


def session_of(pid: int) -> str:
    """The id of the login session that a process is in, open or not, or else empty."""
    return _text("sd_pid_get_session", pid)


def vt_of(pid: int) -> int:
    """The VT of the login session that a process is in, or 0."""
    return _number("sd_session_get_vt", session_of(pid).encode() or b"-") or 0


def unit_of(pid: int) -> str:
    """The system unit that a process is in, or empty."""
    return _text("sd_pid_get_unit", pid)


def login_user_of(pid: int) -> int | None:
    """The user in whose session or `systemd --user` a process is, whichever user it runs as."""
    return _number("sd_pid_get_owner_uid", pid)


def session_behind(pid: int, active_vt: int) -> str:
    """The id of the open session to which a process owes its rights, or empty.

    A program under `systemd --user` is in none, and borrows one of its user's local ones.
    """
    if not pid:  # To the library, 0 means ourselves.
        return ""
    if own := session_of(pid):
        return own if find_session(own) else ""
    user = login_user_of(pid)
    local = [each for each in _local_sessions() if each.uid == user] if user is not None else []
    return max(local, key=lambda session: session.vt == active_vt).id if local else ""


class Sessions:
    """Tells its listeners that some session has opened, closed or changed."""

    def __init__(self) -> None:
        self.on_change: list[Callable[[], None]] = []
        self.on_login: list[Callable[[int], None]] = []
        """Told of the VT of each new session."""
        self._known: set[str] = set()

    def watch(self) -> None:
        """Start listening. On a machine without logind there is nothing to hear."""
        with contextlib.suppress(OSError):
            self._known = set(login.sessions())
            self._monitor = login.Monitor("session")
            asyncio.get_running_loop().add_reader(self._monitor.fileno(), self._notice)

    def _notice(self) -> None:
        self._monitor.flush()
        for listener in self.on_change:
            listener()
        known, self._known = self._known, set(login.sessions())
        for vt in [each.vt for each in map(find_session, self._known - known) if each and each.vt]:
            for told in self.on_login:
                told(vt)


def _local_sessions() -> list[Session]:
    found = map(find_session, login.sessions())
    return [session for session in found if session and session.is_local]


def _text(function: str, key: int | bytes) -> str:
    answer = ctypes.c_char_p()
    if getattr(_library, function)(key, ctypes.byref(answer)) < 0:
        return ""
    text = (answer.value or b"").decode()
    _free(answer)
    return text


def _number(function: str, key: int | bytes) -> int | None:
    answer = ctypes.c_uint()
    return answer.value if getattr(_library, function)(key, ctypes.byref(answer)) >= 0 else None
