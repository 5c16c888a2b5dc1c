"""One connection to a bus: calls with deadlines, signals, and its end."""

from collections.abc import Callable, Sequence
from io import FileIO
from typing import Any, NamedTuple

from consoled.dbus import message as codec
from consoled.dbus.connect import Line, end_ssh
from consoled.dbus.marshal import OUR_OWN, Marshaller, Variant
from consoled.dbus.message import DBUS, PEER, BusError, Message, standard_error
from consoled.dbus.scheduler import Flag
from consoled.dbus.transport import Transport
from consoled.model.errors import ConsoleError, Unavailable

DEFAULT_TIMEOUT = 25.0
_MAX_SERIAL = 0xFFFF_FFFF
_FLUSH_TIMEOUT = 2.0


class Remote(NamedTuple):
    """An interface of a peer's object."""

    destination: str
    path: str
    interface: str


BUS_DRIVER = Remote(DBUS, "/org/freedesktop/DBus", DBUS)


class _Reply(Flag):
    """Set once a call has its outcome."""

    outcome: list[Any] | ConsoleError

    def __init__(self, destination: str) -> None:
        super().__init__()
        self.destination = destination

    def settle(self, outcome: list[Any] | ConsoleError) -> None:
        if not self.is_set:
            self.outcome = outcome
            self.set()


class Connection:
    """A connection never reconnects: whatever we held on the bus ended with it."""

    def __init__(self, line: Line, max_body: int, marshaller: Marshaller) -> None:
        self.unique_name = ""
        self.passes_files = line.ssh is None
        self.on_call: Callable[[Message], None] = self._answer_unserved
        self.on_signal: list[Callable[[Message], None]] = []
        self.on_close: list[Callable[[], None]] = []
        self.scheduler = line.scheduler
        self._ssh = line.ssh
        self._marshaller = marshaller
        self._serial = 0
        self._waiting: dict[int, _Reply] = {}
        self._lost_because = ""
        self._transport = Transport(
            line.socket, line.scheduler, max_body, marshaller, self._receive, self._closed
        )

    @classmethod
    async def open(
        cls, line: Line, max_body: int = 2 * codec.MAX_SENT_BYTES, marshaller: Marshaller = OUR_OWN
    ) -> "Connection":
        """Join the bus at the other end of `line`."""
        connection = cls(line, max_body, marshaller)
        try:
            (connection.unique_name,) = await connection.call(BUS_DRIVER, "Hello")
        except BaseException:
            connection._transport.close("the bus did not greet us")
            raise
        return connection

    async def close(self) -> None:
        """Send what is queued, then leave the bus."""
        await self._transport.flush(_FLUSH_TIMEOUT)
        self._transport.close("the connection was closed")

    def check_open(self) -> None:
        """Raise Unavailable, with the cause, if the connection has ended."""
        if self._transport.closed:
            raise Unavailable(f"no longer on the bus: {self._lost_because}")

    async def call(
        self,
        remote: Remote,
        member: str,
        *arguments: Variant,
        flags: int = 0,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> list[Any]:
        """Call a method and return its results. A peer's error is raised as BusError."""
        self.check_open()
        serial = self._send(codec.METHOD_CALL, flags, remote, member, arguments)
        self.check_open()
        reply = self._waiting[serial] = _Reply(remote.destination)
        try:
            if not await self.scheduler.wait(reply, timeout):
                raise Unavailable(f"{remote.destination} did not answer within {timeout:g} s")
        finally:
            del self._waiting[serial]
        if isinstance(reply.outcome, ConsoleError):
            raise reply.outcome
        return reply.outcome

    def tell(self, remote: Remote, member: str, *arguments: Variant) -> None:
        """Call a method of a peer that is already running, and want no answer."""
        flags = codec.NO_REPLY_EXPECTED | codec.NO_AUTO_START
        self._send(codec.METHOD_CALL, flags, remote, member, arguments)

    async def add_match(self, **rule: str) -> None:
        """Have the bus send us the broadcast signals that match."""
        await self.call(BUS_DRIVER, "AddMatch", _match_rule(rule))

    async def remove_match(self, **rule: str) -> None:
        """Take back one `add_match`."""
        await self.call(BUS_DRIVER, "RemoveMatch", _match_rule(rule))

    def emit(self, source: Remote, member: str, *arguments: Variant) -> None:
        """Send a signal from one of our objects: to `source.destination`, or if empty to all."""
        self._send(codec.SIGNAL, 0, source, member, arguments)

    def encode_reply(
        self, call: Message, answer: Sequence[Variant] | BusError
    ) -> tuple[bytes, list[FileIO]]:
        """The reply to `call`, ready for `write`."""
        serial, to = self._next_serial(), call.sender
        if not isinstance(answer, BusError):
            return codec.encode(
                self._marshaller,
                codec.METHOD_RETURN,
                0,
                serial,
                answer,
                call.serial,
                destination=to,
            )
        text = [Variant("s", str(answer))]
        return codec.encode(
            self._marshaller,
            codec.ERROR,
            0,
            serial,
            text,
            call.serial,
            destination=to,
            error_name=answer.name,
        )

    def write(self, data: bytes, files: list[FileIO]) -> None:
        """Send an encoded message, and close its files."""
        self._transport.write(data, files)

    def write_numbered(self, *messages: bytes) -> None:
        """Give encoded messages the next serial numbers, and wake the bus once for them all."""
        numbered = [codec.with_serial(message, self._next_serial()) for message in messages]
        self.write(b"".join(numbered), [])

    def _next_serial(self) -> int:
        self._serial = self._serial % _MAX_SERIAL + 1
        return self._serial

    def _send(
        self, type_: int, flags: int, remote: Remote, member: str, arguments: Sequence[Variant]
    ) -> int:
        serial, names = self._next_serial(), remote._asdict()
        self.write(
            *codec.encode(self._marshaller, type_, flags, serial, arguments, member=member, **names)
        )
        return serial

    def _receive(self, message: Message) -> None:
        if message.type in (codec.METHOD_RETURN, codec.ERROR) and self._settle(message):
            return
        # Only a reply that we asked for may bring descriptors.
        for file in message.files:
            file.close()
        if message.type == codec.METHOD_CALL:
            self.on_call(message)
        elif message.type == codec.SIGNAL:
            for listener in tuple(self.on_signal):
                try:
                    listener(message)
                except Exception as error:
                    # The other listeners, and the messages read with this one, still get a turn.
                    self.scheduler.report(error)

    def _settle(self, message: Message) -> bool:
        """Hand a reply to its waiting call. Returns whether that now owns the reply's files."""
        reply = self._waiting.get(message.reply_serial)
        if reply is None or reply.is_set or not _may_answer(message.sender, reply.destination):
            return False
        try:
            body = message.body()
            if message.type == codec.ERROR:
                raise BusError(message.error_name, str(body[0]) if body else message.error_name)
        except ConsoleError as error:
            reply.settle(error)
            return False
        reply.settle(body)
        return "h" in message.signature

    def _answer_unserved(self, call: Message) -> None:
        if not call.flags & codec.NO_REPLY_EXPECTED:
            is_ping = (call.interface, call.member) == (PEER, "Ping")
            unknown = standard_error("UnknownObject", "this connection serves no objects")
            self.write(*self.encode_reply(call, () if is_ping else unknown))

    def _closed(self, reason: str) -> None:
        self._lost_because = reason
        if self._ssh:
            end_ssh(self._ssh)
        for reply in self._waiting.values():
            reply.settle(Unavailable(f"no longer on the bus: {reason}"))
        for listener in tuple(self.on_close):
            listener()


def _may_answer(sender: str, destination: str) -> bool:
    """Only the bus knows who owns a well-known name, so there we rely on its policy."""
    is_exact = destination == DBUS or destination.startswith(":")
    return not is_exact or sender in (destination, DBUS)


def _match_rule(rule: dict[str, str]) -> Variant:
    parts = [f"{key}='{value}'" for key, value in {"type": "signal", **rule}.items()]
    return Variant("s", ",".join(parts))
