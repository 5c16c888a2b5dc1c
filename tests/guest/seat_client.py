"""A client of consoled-seat that speaks the protocol itself."""

import contextlib
import errno
import fcntl
import os
import signal
import socket
import struct
import termios

from tests.guest.actors import fork_as
from tests.guest.harness import wait_until, witness

OPEN_SEAT, OPEN_DEVICE, CLOSE_DEVICE, DISABLED, SWITCH_SESSION, PING = 1, 3, 4, 5, 6, 7
SEAT_OPENED, DEVICE_OPENED, DISABLE, ENABLE, PONG, ERROR = (
    0x8001,
    0x8003,
    0x8005,
    0x8006,
    0x8007,
    0xFFFF,
)
SEAT_DISABLED = 0x8009
CARD, KEYBOARD = "/dev/dri/card0", "/dev/input/by-path/platform-i8042-serio-0-event-kbd"
DRM_IOCTL_AUTH_MAGIC = 0x40046411


class Peer:
    """A process of that user connects, with that VT as its terminal. We then use its socket."""

    def __init__(self, account, vt=0):
        self.socket = socket.socket(socket.AF_UNIX)
        terminal = os.open(f"/dev/tty{vt}" if vt else os.devnull, os.O_RDWR | os.O_NOCTTY)

        def connect():
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            if vt:
                fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)
            self.socket.connect("/run/consoled-seat.socket")
            signal.pause()

        def is_connected():
            with contextlib.suppress(OSError):
                return self.socket.getpeername()

        self.pid = fork_as(account, connect, keep=(terminal, self.socket.fileno()))
        os.close(terminal)
        wait_until(is_connected)
        self.socket.settimeout(60)
        self.fds = []

    def send(self, opcode, body=b""):
        self.socket.sendall(struct.pack("HH", opcode, len(body)) + body)

    def receive(self):
        """The opcode, or None at the end. `number` is then the body's."""
        with contextlib.suppress(ConnectionResetError):
            header, fds, _, _ = socket.recv_fds(self.socket, 4, 1)
            self.fds += fds
            if header:
                opcode, size = struct.unpack("HH", header)
                self.number = int.from_bytes(self.socket.recv(size) if size else b"", "little")
                return opcode
        return None

    def ask(self, opcode, body=b""):
        self.send(opcode, body)
        return self.receive()

    def request_device(self, path):
        name = path.encode() + b"\0"
        self.send(OPEN_DEVICE, struct.pack("H", len(name)) + name)

    def open(self, path):
        """The descriptor, or the errno's name."""
        self.request_device(path)
        answer = self.receive()
        return self.fds[-1] if answer == DEVICE_OPENED else errno.errorcode[self.number]

    def end(self):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        self.socket.close()
        for fd in self.fds:
            os.close(fd)


def failure(request):
    try:
        request()
    except OSError as error:
        return errno.errorcode[error.errno]
    return ""


def is_master(fd):
    """Only the master gets as far as being told that there is no such magic number."""
    return failure(lambda: fcntl.ioctl(fd, DRM_IOCTL_AUTH_MAGIC, bytes(4))) == "EINVAL"


def is_revoked(fd):
    return failure(lambda: os.read(fd, 4096)) == "ENODEV"


def enabled(peer, account, vt, on_terminal=True):
    """A login's terminal cannot be had, so there the client goes by its session."""
    witness.switch_to(vt)
    client = peer(account, vt if on_terminal else 0)
    assert (client.ask(OPEN_SEAT), client.receive()) == (SEAT_OPENED, ENABLE)
    return client, client.open(CARD), client.open(KEYBOARD)
