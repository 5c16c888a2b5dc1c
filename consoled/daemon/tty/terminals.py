"""What VTs and serial ports have in common, line settings aside."""

import errno
import functools
from io import FileIO

from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import OWNER, Action, Caller, serves
from consoled.daemon.tty.access import HeldPorts, TerminalAccess
from consoled.host.deputy import with_more_rights
from consoled.host.passing import ready_to_pass
from consoled.host.processes import terminal_session
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import open_vt, restart_output
from consoled.kernel import terminal as kernel
from consoled.kernel.selection import paste
from consoled.model.errors import Busy, NotSupported
from consoled.model.terminal import (
    DISCIPLINES,
    Flow,
    Queue,
    QueueLengths,
    TerminalSession,
    WindowSize,
)
from consoled.protocol import terminal as terminal_api
from consoled.protocol import vt as vt_api


class Terminals:
    """All are methods, so that neither GetAll nor Introspect ever opens a terminal."""

    def __init__(self, context: Context, access: TerminalAccess) -> None:
        self._context = context
        self._searching = FairLock()
        self._access = access

    @serves(terminal_api.get_window_size, OWNER)
    async def get_window_size(self, caller: Caller, tty: Tty) -> WindowSize:
        """The size that programs on the terminal are told."""
        return await self._access.run(caller, tty, kernel.get_window_size, "reading the size")

    @serves(terminal_api.set_window_size, OWNER)
    async def set_window_size(self, caller: Caller, tty: Tty, size: WindowSize) -> None:
        """Tell programs a new size. A VT is really resized; a port keeps it only while open."""
        if not tty.vt:
            await self._access.require_kept_open(tty, "a window size")
        try:
            await self._access.run(
                caller, tty, lambda fd: kernel.set_window_size(fd, size), "setting the size"
            )
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            shape = f"{size.rows} rows of {size.columns} columns"
            raise NotSupported(f"the screen of {tty.name} cannot show {shape}") from None

    @serves(terminal_api.get_discipline, OWNER)
    async def get_discipline(self, caller: Caller, tty: Tty) -> str:
        """The line discipline's name, usually tty, or its number if it is too new to have one."""
        number = await self._access.run(
            caller, tty, kernel.get_discipline, "reading the discipline"
        )
        return DISCIPLINES[number] if number < len(DISCIPLINES) else str(number)

    @serves(terminal_api.set_discipline, OWNER)
    async def set_discipline(self, caller: Caller, tty: Tty, name: str, timeout_ms: int) -> None:
        """Drain, then change the line discipline until the last close. A VT takes only tty."""
        number = DISCIPLINES.index(name)
        if number and tty.vt:
            raise NotSupported("a VT takes no line discipline but tty")
        if number:
            await self._access.require_kept_open(tty, "a line discipline")

        def change(fd: int) -> None:
            kernel.drain(fd)  # TIOCSETD drains too, but would go on after an interruption.
            try:
                kernel.set_discipline(fd, number)
            except PermissionError:
                with_more_rights(kernel.set_discipline, fd, [number])

        try:
            await self._access.run(caller, tty, change, "changing the discipline", timeout_ms)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EPERM):
                raise
            cause = "it has none such, or may not load its module (dev.tty.ldisc_autoload)"
            raise NotSupported(f"the kernel refused the discipline {name}: {cause}") from None

    @serves(terminal_api.get_exclusive, OWNER)
    async def get_exclusive(self, caller: Caller, tty: Tty) -> bool:
        """Whether further opens of the terminal are refused."""
        try:
            return await self._access.run(caller, tty, kernel.get_exclusive, "reading the mode")
        except Busy:
            return True

    @serves(terminal_api.set_exclusive, OWNER)
    async def set_exclusive(self, caller: Caller, tty: Tty, exclusive: bool) -> None:
        """Refuse further opens until the last close, or allow them, whoever had refused them."""
        if exclusive:
            await self._access.require_kept_open(tty, "exclusive mode")
        async with self._access.opened(caller, tty, despite_exclusive=not exclusive) as terminal:
            await terminal.run(lambda fd: kernel.set_exclusive(fd, exclusive), "setting the mode")

    @serves(terminal_api.get_queue_lengths, OWNER)
    async def get_queue_lengths(self, caller: Caller, tty: Tty) -> QueueLengths:
        """How many bytes wait to be read, and to be sent."""
        return await self._access.run(caller, tty, kernel.get_queue_lengths, "reading the queues")

    @serves(terminal_api.flush, OWNER)
    async def flush(self, caller: Caller, tty: Tty, queue: Queue) -> None:
        """Throw away unread input, unsent output, or both."""
        await self._access.run(caller, tty, lambda fd: kernel.flush(fd, queue), "flushing")

    @serves(terminal_api.drain, OWNER, needs_caller=True)
    async def drain(self, caller: Caller, tty: Tty, timeout_ms: int) -> None:
        """Return once all output is sent."""
        await self._access.run(caller, tty, kernel.drain, "draining", timeout_ms)

    @serves(terminal_api.control_flow, OWNER)
    async def control_flow(self, caller: Caller, tty: Tty, flow: Flow) -> None:
        """Hold or resume output, or send the character that asks the other end to.

        start-output also undoes a typed Ctrl+S.
        """
        if flow is Flow.STOP_OUTPUT:
            await self._access.require_kept_open(tty, "stopping output")
        control = functools.partial(kernel.control_flow, flow=flow)
        request = restart_output if flow is Flow.START_OUTPUT else control
        await self._access.run(caller, tty, request, "flow control")
        if tty.vt:  # Its Scroll Lock follows.
            self._context.modes_changed(tty.vt)

    @serves(terminal_api.inject_input, Action.INJECT_INPUT)
    async def inject_input(self, caller: Caller, tty: Tty, data: bytes) -> None:
        """Make `data` arrive as if it were typed. What overflows the input queue is lost.

        A desktop or kmscon reads the keyboard itself, and gets none of this.
        """
        await self._access.require_kept_open(tty, "input")
        await self._access.run(caller, tty, lambda fd: kernel.inject_input(fd, data), "injecting")

    @serves(vt_api.paste, Action.INJECT_INPUT)
    async def paste(self, caller: Caller, tty: Tty, timeout_ms: int) -> None:
        """Type the text that was last selected. What has gone in by a Timeout stays."""
        await self._access.require_kept_open(tty, "input")
        await self._access.run(caller, tty, paste, "pasting", timeout_ms)

    @serves(terminal_api.hang_up, OWNER)
    async def hang_up(self, caller: Caller, tty: Tty) -> None:
        """End the terminal's session, and make every descriptor on it useless."""
        await self._access.run(caller, tty, kernel.hang_up, "hanging up")

    @serves(terminal_api.get_session, OWNER)
    async def get_session(self, caller: Caller, tty: Tty) -> TerminalSession:
        """The session that the terminal controls and its foreground group, or 0. Opens nothing."""
        async with self._searching.take(caller.uid):
            return await in_thread(terminal_session, tty.name)


class Opening:
    """Only a hang-up takes a descriptor back, as at the end of a reservation or a login."""

    def __init__(self, ports: HeldPorts) -> None:
        self._ports = ports

    @serves(terminal_api.open, OWNER)
    async def open(self, caller: Caller, tty: Tty) -> FileIO:
        """A blocking descriptor for reading and writing. Opening a VT allocates it."""
        file = FileIO(open_vt(tty.vt), "r+") if tty.vt else await self._ports.open(caller, tty)
        return await ready_to_pass(file)
