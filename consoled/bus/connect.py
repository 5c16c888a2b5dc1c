"""Reaching a bus: this machine's, or another's through ssh."""

import asyncio
import os
import re
import socket
import subprocess
from typing import NamedTuple

from consoled.model.errors import InvalidArgs, Unavailable
from consoled.model.text import printable, quoted

_SYSTEM_BUS = "unix:path=/run/dbus/system_bus_socket"
_LOCAL_TIMEOUT = 25.0
_SSH_TIMEOUT = 300.0  # Long enough to type a passphrase.
_MAX_LINE = 4096


class Line(NamedTuple):
    """An authenticated socket to a bus, and the ssh behind it if there is one."""

    socket: socket.socket
    ssh: "subprocess.Popen[bytes] | None" = None


async def dial(address: str | None = None) -> Line:
    """Connect to `address`, or else to DBUS_SYSTEM_BUS_ADDRESS or the system bus."""
    address = address or os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or _SYSTEM_BUS
    problem = "only unix:path= and unix:abstract= addresses are supported"
    for entry in address.split(";"):
        found = re.fullmatch(r"unix:(?:.*,)?(path|abstract)=([^,]+)(?:,.*)?", entry)
        if not found:
            continue
        sock = socket.socket(socket.AF_UNIX)
        try:
            # With a timeout, Python would give up at once on a bus whose backlog is full.
            sock.connect(("\0" if found[1] == "abstract" else "") + _unescaped(found[2]))
            await _authenticate(sock, _LOCAL_TIMEOUT, pass_fds=True)
        except OSError as error:
            sock.close()
            problem = error.strerror or str(error) or "no answer"
        else:
            return Line(sock)
    raise Unavailable(f"cannot reach the bus at {printable(address)}: {problem}")


async def dial_host(host: str) -> Line:
    """Connect to the system bus of [USER@]HOST[:PORT], as systemctl -H does."""
    import tempfile  # Slow to import, and local callers never need it.

    found = re.fullmatch(r"(\w[\w.@-]*@)?(?:(\w[\w.-]*)|\[([\w:.%]+)\])(?::(\d+))?", host)
    if not found:
        raise InvalidArgs(f"{quoted(host)} is not of the form [USER@]HOST[:PORT]")
    user, name, ipv6, port = found.groups("")
    command = ["ssh", "-xT", *(["-p", port] if port else []), "--", user + (name or ipv6)]
    ours, theirs = socket.socketpair()
    with theirs, tempfile.TemporaryFile() as complaints:
        try:
            ssh = subprocess.Popen(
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
            await _authenticate(ours, _SSH_TIMEOUT, pass_fds=False)
        except OSError as error:
            ours.close()
            end_ssh(ssh)
            complaints.seek(0)
            said = complaints.read(_MAX_LINE).decode(errors="replace").strip().splitlines()
            problem = printable(said[-1]) if said else str(error) or "no answer"
            raise Unavailable(f"cannot reach the bus of {host}: {problem}") from None
    return Line(ours, ssh)


def end_ssh(ssh: "subprocess.Popen[bytes]") -> None:
    """Stop an ssh whose socket has been closed."""
    ssh.kill()
    ssh.wait()


def _unescaped(value: str) -> str:
    if "%" not in value:
        return value
    from urllib.parse import unquote  # Slow to import, and the usual address has no escapes.

    return unquote(value)


async def _authenticate(sock: socket.socket, timeout: float, *, pass_fds: bool) -> None:
    sock.setblocking(False)
    user = str(os.geteuid()).encode().hex()
    async with asyncio.timeout(timeout):
        if not (await _exchange(sock, f"\0AUTH EXTERNAL {user}")).startswith(b"OK "):
            raise ConnectionError("it did not let us in")
        if pass_fds:
            await _exchange(sock, "NEGOTIATE_UNIX_FD")
        await asyncio.get_running_loop().sock_sendall(sock, b"BEGIN\r\n")


async def _exchange(sock: socket.socket, line: str) -> bytes:
    loop = asyncio.get_running_loop()
    await loop.sock_sendall(sock, f"{line}\r\n".encode())
    answer = b""
    while not answer.endswith(b"\n") and len(answer) < _MAX_LINE:
        data = await loop.sock_recv(sock, _MAX_LINE)
        if not data:
            raise ConnectionError("it closed the connection")
        answer += data
    return answer
