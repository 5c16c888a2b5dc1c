"""Reaching a bus: this machine's, or another's through ssh."""

import _socket  # Importing the socket module would add a twentieth to every command.
import contextlib
import os
import re
import time
from typing import TYPE_CHECKING

from consoled.dbus.scheduler import Scheduler
from consoled.model.errors import InvalidArgs, Unavailable
from consoled.model.text import printable, quoted

if TYPE_CHECKING:
    import subprocess

_SYSTEM_BUS = "unix:path=/run/dbus/system_bus_socket"
_LOCAL_TIMEOUT = 25.0
_SSH_TIMEOUT = 300.0  # Long enough to type a passphrase.
_MAX_LINE = 4096


class Line:
    """A socket to a bus, and the ssh behind it if there is one. By default it waits in asyncio."""

    def __init__(self, sock: _socket.socket, scheduler: Scheduler | None) -> None:
        if scheduler is None:
            from consoled.dbus.asyncio_scheduler import AsyncioScheduler

            scheduler = AsyncioScheduler()
        self.socket = sock
        self.scheduler = scheduler
        self.ssh: subprocess.Popen[bytes] | None = None


async def dial(address: str | None = None, scheduler: Scheduler | None = None) -> Line:
    """Connect to `address`, or else to DBUS_SYSTEM_BUS_ADDRESS or the system bus."""
    address = address or os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or _SYSTEM_BUS
    problem = "only unix:path= and unix:abstract= addresses are supported"
    for entry in address.split(";"):
        kind, _, pairs = entry.partition(":")
        keys = dict(pair.partition("=")[::2] for pair in pairs.split(","))
        name = keys.get("path") or (keys.get("abstract") and "\0" + keys["abstract"])
        if kind != "unix" or not name:
            continue
        sock = _socket.socket(_socket.AF_UNIX)
        line = Line(sock, scheduler)
        try:
            # With a timeout, Python would give up at once on a bus whose backlog is full.
            sock.connect(_unescaped(name))
            await _authenticate(line, _LOCAL_TIMEOUT, pass_fds=True)
        except OSError as error:
            sock.close()
            problem = error.strerror or str(error) or "no answer"
        else:
            return line
    raise Unavailable(f"cannot reach the bus at {printable(address)}: {problem}")


async def dial_host(host: str, scheduler: Scheduler | None = None) -> Line:
    """Connect to the system bus of [USER@]HOST[:PORT], as systemctl -H does."""
    # Slow to import, and local callers never need them.
    import subprocess
    import tempfile

    found = re.fullmatch(r"(\w[\w.@-]*@)?(?:(\w[\w.-]*)|\[([\w:.%]+)\])(?::(\d+))?", host)
    if not found:
        raise InvalidArgs(f"{quoted(host)} is not of the form [USER@]HOST[:PORT]")
    user, name, ipv6, port = found.groups("")
    command = ["ssh", "-xT", *(["-p", port] if port else []), "--", user + (name or ipv6)]
    ours, theirs = _socket.socketpair()
    line = Line(ours, scheduler)
    with contextlib.closing(theirs), tempfile.TemporaryFile() as complaints:
        try:
            ssh = line.ssh = subprocess.Popen(
                [*command, "systemd-stdio-bridge"],
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                stderr=complaints,
            )
        except OSError as error:
            ours.close()
            raise Unavailable(f"cannot run ssh: {error.strerror}") from None
        theirs.close()
        try:
            await _authenticate(line, _SSH_TIMEOUT, pass_fds=False)
        except OSError as error:
            ours.close()
            end_ssh(ssh)
            complaints.seek(0)
            said = complaints.read(_MAX_LINE).decode(errors="replace").strip().splitlines()
            problem = printable(said[-1]) if said else str(error) or "no answer"
            raise Unavailable(f"cannot reach the bus of {host}: {problem}") from None
    return line


def end_ssh(ssh: "subprocess.Popen[bytes]") -> None:
    """Stop an ssh whose socket has been closed."""
    ssh.kill()
    ssh.wait()


def _unescaped(value: str) -> str:
    if "%" not in value:
        return value
    from urllib.parse import unquote  # Slow to import, and the usual address has no escapes.

    return unquote(value)


async def _authenticate(line: Line, timeout: float, *, pass_fds: bool) -> None:
    line.socket.setblocking(False)  # These few bytes always fit its buffer.
    user, deadline = str(os.geteuid()).encode().hex(), time.monotonic() + timeout
    if not (await _exchange(line, f"\0AUTH EXTERNAL {user}", deadline)).startswith(b"OK "):
        raise ConnectionError("it did not let us in")
    if pass_fds:
        await _exchange(line, "NEGOTIATE_UNIX_FD", deadline)
    line.socket.sendall(b"BEGIN\r\n")


async def _exchange(line: Line, request: str, deadline: float) -> bytes:
    line.socket.sendall(f"{request}\r\n".encode())
    answer = b""
    while not answer.endswith(b"\n") and len(answer) < _MAX_LINE:
        if not await line.scheduler.readable(line.socket.fileno(), deadline - time.monotonic()):
            raise TimeoutError
        data = line.socket.recv(_MAX_LINE)
        if not data:
            raise ConnectionError("it closed the connection")
        answer += data
    return answer
