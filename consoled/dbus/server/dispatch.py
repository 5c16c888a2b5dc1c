"""Dispatch. Each call travels once, downward: find, validate, authorise, run, reply."""

import asyncio
import contextlib
import functools
import inspect
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from consoled.dbus import message as codec
from consoled.dbus.connect import Line
from consoled.dbus.connection import BUS_DRIVER, Connection
from consoled.dbus.marshal import Variant
from consoled.dbus.members import Interface
from consoled.dbus.message import BusError, Message, error_name, standard_error
from consoled.dbus.server.callers import Caller, Callers, Peer
from consoled.dbus.server.declare import Handler, ServedProperty, signature
from consoled.dbus.server.marshal import DBUS_NEXT
from consoled.dbus.server.objects import BusObject, Call, Gate, ObjectTree
from consoled.dbus.server.signals import Announcer
from consoled.dbus.server.standard import STANDARD_INTERFACES, Standard, interfaces_named
from consoled.model.errors import Busy, ConsoleError, InvalidArgs, KernelError, LimitsExceeded
from consoled.model.text import quoted

MAX_BODY_BYTES = 2 << 20
MAX_BODY_VALUES = 4096
_MAX_ERROR_TEXT = 2048
_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1

log = logging.getLogger(__name__)


async def join_to_serve(line: Line) -> Connection:
    """A connection for a Service: a larger body is thrown away unread."""
    return await Connection.open(line, MAX_BODY_BYTES, DBUS_NEXT)


class Service:
    """Serves the handlers of `components` on the objects of `tree`, to those whom `gate` admits."""

    def __init__(
        self,
        connection: Connection,
        components: Iterable[object],
        tree: ObjectTree,
        gate: Gate,
        error_names: Mapping[type[ConsoleError], str],
    ) -> None:
        self.callers = Callers(connection)
        self.announcer = Announcer(connection, self._read)
        self._connection = connection
        self._tree = tree
        self._gate = gate
        self._error_names = error_names
        self._components: dict[object, object] = {
            function: component
            for component in components
            for function in vars(type(component)).values()
            if inspect.isfunction(function)
        }
        self._ready = asyncio.Event()

    async def claim(self, name: str) -> None:
        """Take the well-known name. Calls that arrive wait for `start`."""
        await self.callers.watch()
        self._connection.on_call = self._accept
        (outcome,) = await self._connection.call(
            BUS_DRIVER, "RequestName", Variant("s", name), Variant("u", _DO_NOT_QUEUE)
        )
        if outcome != _PRIMARY_OWNER:
            raise Busy(f"another process already owns {name} on this bus")

    def start(self) -> None:
        """Begin to run calls."""
        self._ready.set()

    async def stop(self) -> None:
        """Cancel the open calls and take no more. The bus tells their callers when we leave it."""
        self._connection.on_call = lambda message: None
        tasks = self.callers.tasks()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _accept(self, message: Message) -> None:
        peer = self.callers.peer(message.sender)
        size = len(message.raw_body or b"")
        try:
            peer.allowance.admit(size)
        except LimitsExceeded as error:
            self._refuse(peer, message, error)
            return

        async def serve() -> None:
            await self._serve(peer, message)
            task.remove_done_callback(close)  # That would take another turn of the loop.
            close(task)

        def close(done: asyncio.Task[None]) -> None:
            peer.tasks.discard(done)
            peer.allowance.count_open(-1, -size)
            self.callers.forget_if_done(peer)

        peer.allowance.count_open(1, size)
        peer.tasks.add(task := asyncio.create_task(serve()))
        task.add_done_callback(close)

    async def _serve(self, peer: Peer, message: Message) -> None:
        try:
            await self._ready.wait()
            results = await self._dispatch(peer, await peer.identify(), message)
            await self._reply(peer, message, results)
        except ConsoleError as error:
            await self._fail(peer, message, error)
        except Exception:
            log.exception("%s failed", quoted(message.member))
            failure = ConsoleError("internal error; the journal has the details")
            await self._fail(peer, message, failure)

    async def _fail(self, peer: Peer, message: Message, error: ConsoleError) -> None:
        if not peer.allowance.hears_errors():
            # It may have read them since they were last counted.
            with contextlib.suppress(LimitsExceeded):
                await peer.allowance.make_room(0, 0)
        self._refuse(peer, message, error)

    async def _reply(self, peer: Peer, message: Message, results: list[Variant]) -> None:
        data, files = self._connection.encode_reply(message, results)
        try:
            if _awaits_reply(peer, message):
                await peer.allowance.make_room(len(data), len(files))
                peer.allowance.count_reply(len(data), len(files))
                self._connection.write(data, files)
                files = []
        finally:
            for file in files:
                file.close()

    def _refuse(self, peer: Peer, message: Message, error: ConsoleError) -> None:
        if peer.allowance.hears_errors() and _awaits_reply(peer, message):
            answer = BusError(error_name(error, self._error_names), str(error)[:_MAX_ERROR_TEXT])
            data, files = self._connection.encode_reply(message, answer)
            peer.allowance.count_reply(len(data), 0)
            self._connection.write(data, files)

    async def _dispatch(self, peer: Peer, caller: Caller, message: Message) -> list[Variant]:
        if message.fd_count:
            raise LimitsExceeded("a call may carry no descriptors")
        if message.raw_body is None or message.body_size > MAX_BODY_BYTES:
            raise LimitsExceeded(f"a call's body may have {MAX_BODY_BYTES >> 20} MiB")
        found = BusObject() if message.interface == codec.PEER else self._find(message.path)
        interface, method = _method(message, found)
        values = message.body(MAX_BODY_VALUES)
        run = functools.partial(self._run, peer, caller, message)
        if interface not in STANDARD_INTERFACES:
            return await run(found, interface, method, values, False)
        standard = Standard(found, message.path, self._tree, run)
        result = await method.function(standard, *values)
        return [wire(result) for wire in method.results.values()]

    def _find(self, path: str) -> BusObject:
        found = self._tree.find(path)
        if found is None:
            raise standard_error("UnknownObject", f"there is no object {quoted(path)}")
        return found

    async def _run(
        self,
        peer: Peer,
        caller: Caller,
        message: Message,
        found: BusObject,
        interface: Interface,
        handler: Handler,
        values: Sequence[Any],
        quietly: bool,
    ) -> list[Variant]:
        wires = handler.arguments.items()
        arguments = {
            key: wire.decode(value) for (key, wire), value in zip(wires, values, strict=True)
        }
        interactive = bool(message.flags & codec.ALLOW_INTERACTIVE_AUTHORIZATION) and not quietly
        component = self._components[handler.function]
        call = Call(
            caller,
            interface,
            handler,
            component,
            found.target,
            arguments,
            interactive,
            peer.attended,
        )
        outcome: ConsoleError | None = ConsoleError("it was cut short")
        try:
            with peer.attended() if handler.needs_caller else contextlib.nullcontext():
                result = await self._admit_and_invoke(call, message.path)
            outcome = None
        except ConsoleError as error:
            outcome = error
            raise
        finally:
            if not quietly:
                self._gate.record(call, outcome)
            del outcome  # Its traceback holds this frame, and the call's whole body with it.
        return [wire(result) for wire in handler.results.values()]

    async def _admit_and_invoke(self, call: Call, path: str) -> Any:
        changes = contextlib.nullcontext() if call.handler.is_read else self.announcer.together()
        async with changes, self._gate.admitted(call):
            # As the gate has completed them.
            context = {"caller": call.caller, "tty": call.target, "action": call.action}
            result = await _invoke(call.handler, call.component, context, call.arguments)
            if not call.handler.is_read and call.handler.name in call.interface.properties:
                self.announcer.note(path, [call.interface.properties[call.handler.name]])
        return result

    async def _read(self, path: str, declared: ServedProperty) -> Variant:
        getter, context = declared.getter, {"tty": self._find(path).target}
        return declared.wire(await _invoke(getter, self._components[getter.function], context, {}))


def _awaits_reply(peer: Peer, message: Message) -> bool:
    return not (peer.has_left or message.flags & codec.NO_REPLY_EXPECTED)


def _method(message: Message, found: BusObject) -> tuple[Interface, Handler]:
    for interface in interfaces_named(message.interface, found):
        if method := interface.methods.get(message.member):
            expected = signature(method.arguments)
            if message.signature != expected:
                raise InvalidArgs(
                    f"{method.name} takes '{expected}', not {quoted(message.signature)}"
                )
            return interface, method
    raise standard_error("UnknownMethod", f"there is no method {quoted(message.member)} here")


async def _invoke(
    handler: Handler, component: object, context: dict[str, Any], arguments: dict[str, Any]
) -> Any:
    wanted = {key: context[key] for key in handler.context}
    try:
        result = handler.function(component, **wanted, **arguments)
        return await result if inspect.iscoroutine(result) else result
    except OSError as error:
        raise KernelError.from_os_error(error) from None
