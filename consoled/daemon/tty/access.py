"""Reaching a VT or a serial port for the length of one call."""

import contextlib
import errno
from collections import Counter
from collections.abc import AsyncIterator, Callable
from io import FileIO
from typing import TypeVar

from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import Caller
from consoled.daemon.tty.held_ports import HeldPorts, close_port
from consoled.daemon.vt.reservations import Reservations
from consoled.host.interruptible import interruptible
from consoled.host.processes import Census
from consoled.host.tasks import in_thread, uninterrupted
from consoled.host.vts import on_console, open_vt, require_allocated
from consoled.kernel.serial import UP_TO_THE_DRIVER
from consoled.kernel.terminal import get_discipline
from consoled.kernel.vt import HIGHEST_IN_STATE, open_vts
from consoled.model.errors import LimitsExceeded, NotInControl, NotSupported
from consoled.protocol.values import DEFAULT_TIMEOUT_MS

T = TypeVar("T")

MAX_CALLS_PER_USER = 16


class OpenTerminal:
    """Any request on a terminal may wait for a driver or a stuck writer, so each gets a thread."""

    def __init__(self, name: str, fd: int) -> None:
        self.name = name
        self._fd = fd

    async def run(
        self, request: Callable[[int], T], what: str, timeout_ms: int = DEFAULT_TIMEOUT_MS
    ) -> T:
        """Make a request. `what` names it in an error: "draining", "reading the counters"."""
        what = f"{what} on {self.name}"
        return await interruptible(lambda: self._make(request, what), timeout_ms / 1000, what)

    def _make(self, request: Callable[[int], T], what: str) -> T:
        try:
            return request(self._fd)
        except OSError as error:
            # A line discipline that takes no requests at all answers EINVAL.
            if error.errno in (errno.ENOTTY, errno.EOPNOTSUPP) or (
                error.errno == errno.EINVAL
                and (error.filename in UP_TO_THE_DRIVER or get_discipline(self._fd))
            ):
                raise NotSupported(f"the driver or line discipline does not offer {what}") from None
            raise


class TerminalAccess:
    """Opens no VT that is not allocated, and no port that is held."""

    def __init__(self, context: Context, reservations: Reservations, ports: HeldPorts) -> None:
        self._context = context
        self._reservations = reservations
        self._ports = ports
        self._calls: Counter[int] = Counter()

    @contextlib.asynccontextmanager
    async def opened(
        self, caller: Caller, tty: Tty, *, despite_exclusive: bool = False
    ) -> AsyncIterator[OpenTerminal]:
        """The terminal, for several requests."""
        if caller.uid != 0 and self._calls[caller.uid] >= MAX_CALLS_PER_USER:
            raise LimitsExceeded(f"a user may have {MAX_CALLS_PER_USER} calls open on terminals")
        self._calls[caller.uid] += 1
        try:
            if tty.vt:
                async with self._context.gettys.undisturbed([tty.vt]):
                    require_allocated(tty.vt)
                    with FileIO(open_vt(tty.vt), "r+") as file:
                        yield OpenTerminal(tty.name, file.fileno())
            else:
                file = await self._ports.open(caller, tty, despite_exclusive)
                try:
                    yield OpenTerminal(tty.name, file.fileno())
                finally:
                    await uninterrupted(close_port(file))
        finally:
            self._calls[caller.uid] -= 1

    async def run(
        self,
        caller: Caller,
        tty: Tty,
        request: Callable[[int], T],
        what: str,
        timeout_ms: int = DEFAULT_TIMEOUT_MS,
    ) -> T:
        """Open the terminal for one request."""
        async with self.opened(caller, tty) as terminal:
            return await terminal.run(request, what, timeout_ms)

    async def require_kept_open(self, tty: Tty, what: str) -> None:
        """Refuse a change that the kernel would forget the moment we close the terminal."""
        if self._reservations.ledger.on(tty.name) or self._ports.ledger.on(tty.name):
            return
        if tty.vt:
            require_allocated(tty.vt)
        if 0 < tty.vt <= HIGHEST_IN_STATE:
            is_open = tty.vt in on_console(open_vts)
        else:
            is_open = bool((await in_thread(Census)).openers(tty.device))
        if not is_open:
            remedy = "reserve it, or start a program on it," if tty.vt else "hold it"
            raise NotInControl(
                f"nothing has {tty.name} open, so {what} would not last; {remedy} first"
            )
