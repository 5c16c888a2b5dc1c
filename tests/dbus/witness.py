"""A peer that shares no code with ours: stock dbus-next messages over a bare socket.

It reads only when told to, so it can also play a caller who never reads.
"""

import asyncio
import io
import itertools
import os
import socket
import struct
from collections import deque

from dbus_next import Message, MessageFlag, MessageType
from dbus_next._private.unmarshaller import Unmarshaller

from tests.dbus.private_bus import NOBODY, as_user
from tests.dbus.sample import NAME, PATH, SAMPLE

DBUS = "org.freedesktop.DBus"
PROPERTIES = f"{DBUS}.Properties"
NO_REPLY = MessageFlag.NO_REPLY_EXPECTED
PATIENCE = 30


def request(member, signature="", *body, **fields):
    """A call, by default to the sample object."""
    fields = {"destination": NAME, "path": PATH, "interface": SAMPLE.name, **fields}
    return Message(member=member, signature=signature, body=list(body), **fields)


def error_of(reply):
    """The last word of a reply's error name, or None."""
    return reply.error_name and reply.error_name.rpartition(".")[2]


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.002)


class Witness:
    def __init__(self):
        self.socket = socket.socket(socket.AF_UNIX)
        self.others = deque()
        """Messages that came while it waited for a reply."""
        self._serials = itertools.count(1)
        self._buffer = bytearray()
        self._fds = []

    async def join(self, bus, uid=NOBODY, takes_fds=True):
        with as_user(uid) as self.uid:
            self.socket.connect(str(bus.socket))
        lines = [f"\0AUTH EXTERNAL {str(self.uid).encode().hex()}"]
        for line in lines + ["NEGOTIATE_UNIX_FD"] * takes_fds:
            self.socket.sendall(f"{line}\r\n".encode())
            assert self.socket.recv(4096).startswith((b"OK", b"AGREE"))
        self.socket.sendall(b"BEGIN\r\n")
        self.socket.setblocking(False)
        (self.name,) = await self.ask_bus("Hello")
        await self.signal("NameAcquired")

    def leave(self):
        self.socket.close()
        while self._fds:
            os.close(self._fds.pop())

    async def ask_bus(self, member, signature="", *body, interface=DBUS):
        where = {"destination": DBUS, "path": "/org/freedesktop/DBus", "interface": interface}
        reply = await self.call(member, signature, *body, **where)
        assert not reply.error_name, reply.body
        return reply.body

    async def call(self, *arguments, **fields):
        return await self.reply_to(await self.send(request(*arguments, **fields)))

    async def send(self, message, times=1):
        """Send a message, or copies of it. Returns the last serial."""
        message.serial = 1
        data = bytes(message._marshall(negotiate_unix_fd=True))
        return await self.send_bytes(data, message.unix_fds, times)

    async def send_bytes(self, data, fds=(), times=1):
        order = "little" if data[:1] == b"l" else "big"
        serials = list(itertools.islice(self._serials, times))
        data = b"".join(data[:8] + serial.to_bytes(4, order) + data[12:] for serial in serials)
        sent = socket.send_fds(self.socket, [data], fds) if fds else 0
        if sent < len(data):
            async with asyncio.timeout(PATIENCE):
                await asyncio.get_running_loop().sock_sendall(self.socket, data[sent:])
        return serials[-1]

    async def reply_to(self, serial):
        return await self._first(lambda message: message.reply_serial == serial)

    async def signal(self, member):
        return await self._first(
            lambda message: (message.message_type, message.member) == (MessageType.SIGNAL, member)
        )

    async def receive(self):
        return await self._first(lambda message: True)

    async def _first(self, is_wanted):
        for message in self.others:
            if is_wanted(message):
                self.others.remove(message)
                return message
        async with asyncio.timeout(PATIENCE):
            while not is_wanted(message := await self._read_message()):
                self.others.append(message)
        return message

    async def _read_message(self):
        await self._fill(16)
        body_size, _, fields_size = struct.unpack_from("<3I", self._buffer, 4)
        size = 16 + fields_size + -fields_size % 8 + body_size
        await self._fill(size)
        message = Unmarshaller(io.BytesIO(self._buffer[:size])).unmarshall()
        del self._buffer[:size]
        if message.signature == "h":
            message.unix_fds = [self._fds.pop(0)]
        return message

    async def _fill(self, size):
        loop = asyncio.get_running_loop()
        while len(self._buffer) < size:
            try:
                data, fds, _, _ = socket.recv_fds(self.socket, 1 << 18, 64)
            except BlockingIOError:
                readable = asyncio.Event()
                loop.add_reader(self.socket, readable.set)
                try:
                    await readable.wait()
                finally:
                    loop.remove_reader(self.socket)
            else:
                assert data, "the bus dropped the witness"
                self._buffer += data
                self._fds += fds
