"""One terminal, be it a VT or a serial port."""

from collections.abc import Iterable
from io import FileIO

from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking
from consoled.model.line_settings import LineSettings, When
from consoled.model.terminal import Flow, Queue, QueueLengths, TerminalSession, WindowSize
from consoled.protocol import terminal as terminal_api
from consoled.protocol.names import tty_path


class AsyncTerminal:
    """`name` is as in /dev: tty3, ttyS0. Each call opens a serial port unless it is held.

    Its methods raise NotFound for no such terminal, NotAllocated for a VT that does not exist yet,
    Busy for a port in exclusive mode, Timeout, and NotInControl for a change that would not last
    because nothing has the terminal open.
    """

    def __init__(self, link: Link, name: str) -> None:
        self.name = name
        self._terminal = Proxy(link, tty_path(name))

    async def open(self) -> FileIO:
        """The terminal, open for reading and writing. The caller closes it."""
        return await self._terminal.call_for_file(terminal_api.open())

    async def line_settings(self) -> LineSettings:
        """The speeds, flags and special characters."""
        return await self._terminal.call(terminal_api.get_line_settings())

    async def set_line_settings(
        self, *words: str, when: When = When.NOW, timeout: float = 5.0
    ) -> LineSettings:
        """Apply stty's words, all or none, and return the settings as read back."""
        return await self._terminal.call(
            terminal_api.set_line_settings(list(words), when, milliseconds(timeout)), wait=timeout
        )

    async def locked_settings(self) -> frozenset[str]:
        """The line settings that no program can change."""
        return await self._terminal.call(terminal_api.get_locked_settings())

    async def set_locked_settings(self, names: Iterable[str]) -> None:
        """Lock these of the SETTING_NAMES and no others, until the terminal's last close."""
        await self._terminal.call(terminal_api.set_locked_settings(frozenset(names)))

    async def window_size(self) -> WindowSize:
        """The size that programs on the terminal are told."""
        return await self._terminal.call(terminal_api.get_window_size())

    async def set_window_size(self, size: WindowSize) -> None:
        """Tell programs a new size. A VT is really resized."""
        await self._terminal.call(terminal_api.set_window_size(size))

    async def discipline(self) -> str:
        """The line discipline's name, usually tty."""
        return await self._terminal.call(terminal_api.get_discipline())

    async def set_discipline(self, name: str, timeout: float = 5.0) -> None:
        """Drain, then change to one of the DISCIPLINES until the terminal's last close."""
        await self._terminal.call(
            terminal_api.set_discipline(name, milliseconds(timeout)), wait=timeout
        )

    async def is_exclusive(self) -> bool:
        """Whether further opens are refused."""
        return await self._terminal.call(terminal_api.get_exclusive())

    async def set_exclusive(self, exclusive: bool) -> None:
        """Refuse further opens until the terminal's last close, or allow them."""
        await self._terminal.call(terminal_api.set_exclusive(exclusive))

    async def queue_lengths(self) -> QueueLengths:
        """How many bytes wait to be read, and to be sent."""
        return await self._terminal.call(terminal_api.get_queue_lengths())

    async def flush(self, queue: Queue = Queue.BOTH) -> None:
        """Throw away unread input, unsent output, or both."""
        await self._terminal.call(terminal_api.flush(queue))

    async def drain(self, timeout: float = 5.0) -> None:
        """Return once all output is sent, or raise Timeout."""
        await self._terminal.call(terminal_api.drain(milliseconds(timeout)), wait=timeout)

    async def control_flow(self, flow: Flow) -> None:
        """Hold or resume output, or ask the other end to."""
        await self._terminal.call(terminal_api.control_flow(flow))

    async def inject_input(self, data: bytes) -> None:
        """Make up to 4095 bytes arrive as if they were typed."""
        await self._terminal.call(terminal_api.inject_input(data))

    async def hang_up(self) -> None:
        """End the terminal's session, and make every descriptor on it useless."""
        await self._terminal.call(terminal_api.hang_up())

    async def session(self) -> TerminalSession:
        """The session that the terminal controls, and its foreground group."""
        return await self._terminal.call(terminal_api.get_session())


class Terminal(Blocking[AsyncTerminal]):
    """The blocking AsyncTerminal."""

    open = blocking(AsyncTerminal.open)
    line_settings = blocking(AsyncTerminal.line_settings)
    set_line_settings = blocking(AsyncTerminal.set_line_settings)
    locked_settings = blocking(AsyncTerminal.locked_settings)
    set_locked_settings = blocking(AsyncTerminal.set_locked_settings)
    window_size = blocking(AsyncTerminal.window_size)
    set_window_size = blocking(AsyncTerminal.set_window_size)
    discipline = blocking(AsyncTerminal.discipline)
    set_discipline = blocking(AsyncTerminal.set_discipline)
    is_exclusive = blocking(AsyncTerminal.is_exclusive)
    set_exclusive = blocking(AsyncTerminal.set_exclusive)
    queue_lengths = blocking(AsyncTerminal.queue_lengths)
    flush = blocking(AsyncTerminal.flush)
    drain = blocking(AsyncTerminal.drain)
    control_flow = blocking(AsyncTerminal.control_flow)
    inject_input = blocking(AsyncTerminal.inject_input)
    hang_up = blocking(AsyncTerminal.hang_up)
    session = blocking(AsyncTerminal.session)

    @property
    def name(self) -> str:
        """The terminal's name."""
        return self._core.name
