"""A serial port's modem lines, counters, breaks, latency and RS-485 mode."""

import asyncio

from consoled.daemon.objects import Tty
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.tty.access import OpenTerminal, TerminalAccess
from consoled.host.tasks import uninterrupted
from consoled.kernel import serial as kernel
from consoled.kernel.terminal import drain
from consoled.model.errors import InvalidArgs, NotSupported, Timeout
from consoled.model.terminal import (
    INPUT_LINES,
    OUTPUT_LINES,
    ModemLine,
    Rs485,
    Rs485Flag,
    SerialCounters,
)
from consoled.protocol import serial as serial_api

_LOOK_INTERVAL = 0.1

Lines = frozenset[ModemLine]


class SerialLines:
    """Each call opens the port unless it is held."""

    def __init__(self, access: TerminalAccess) -> None:
        self._access = access

    @serves(serial_api.get_modem_lines, Action.ANY_TERMINAL)
    async def get_modem_lines(self, caller: Caller, tty: Tty) -> Lines:
        """The lines that are on."""
        return await self._access.run(caller, tty, kernel.get_modem_lines, "modem lines")

    @serves(serial_api.set_modem_lines, Action.ANY_TERMINAL)
    async def set_modem_lines(self, caller: Caller, tty: Tty, on: Lines, off: Lines) -> Lines:
        """Turn some outputs on and others off in one step, and return all the lines that are on.

        Hold the port first: opening it raises DTR and RTS, and closing it usually drops them.
        """
        if on & off:
            raise InvalidArgs(f"{min(on & off)} cannot be both on and off")

        def change(fd: int) -> Lines:
            if on and off:
                kernel.set_modem_lines(fd, (kernel.get_modem_lines(fd) & OUTPUT_LINES) - off | on)
            elif on:
                kernel.raise_modem_lines(fd, on)
            else:
                kernel.lower_modem_lines(fd, off)
            return kernel.get_modem_lines(fd)

        return await self._access.run(caller, tty, change, "modem lines")

    @serves(serial_api.wait_modem_lines, Action.ANY_TERMINAL, needs_caller=True)
    async def wait_modem_lines(
        self, caller: Caller, tty: Tty, inputs: Lines, timeout_ms: int
    ) -> Lines:
        """Wait until one of `inputs` changes (any, if none is named). Returns the lines now on."""
        inputs = inputs or INPUT_LINES
        async with self._access.opened(caller, tty) as port:
            try:
                async with asyncio.timeout(timeout_ms / 1000):
                    return await _next_change(port, inputs, timeout_ms)
            except TimeoutError:
                names = ", ".join(sorted(inputs))
                raise Timeout(f"{names} of {tty.name} did not change in {timeout_ms} ms") from None

    @serves(serial_api.get_counters, Action.ANY_TERMINAL)
    async def get_counters(self, caller: Caller, tty: Tty) -> SerialCounters:
        """How often each input changed, how many bytes moved, and how many errors came."""
        return await self._access.run(caller, tty, kernel.get_counters, "counters")

    @serves(serial_api.is_transmitter_empty, Action.ANY_TERMINAL)
    async def is_transmitter_empty(self, caller: Caller, tty: Tty) -> bool:
        """The line status: whether the last bit has left the UART."""
        return await self._access.run(caller, tty, kernel.is_transmitter_empty, "the line status")

    @serves(serial_api.send_break, Action.ANY_TERMINAL, needs_caller=True)
    async def send_break(self, caller: Caller, tty: Tty, duration_ms: int, timeout_ms: int) -> None:
        """Drain within `timeout_ms`, then send a break. A duration of 0 means 250 ms."""
        async with self._access.opened(caller, tty) as port:
            await port.run(drain, "draining", timeout_ms)
            tenths, rest = divmod(duration_ms, 100)
            if not rest:
                # Timed by the kernel, it ends even if the daemon is killed.
                await port.run(
                    lambda fd: kernel.send_break(fd, tenths), "a break", duration_ms + 5000
                )
                return
            try:
                await port.run(lambda fd: kernel.set_break(fd, True), "a break")
                await asyncio.sleep(duration_ms / 1000)
            finally:
                await uninterrupted(port.run(lambda fd: kernel.set_break(fd, False), "a break"))

    @serves(serial_api.get_soft_carrier, Action.ANY_TERMINAL)
    async def get_soft_carrier(self, caller: Caller, tty: Tty) -> bool:
        """Whether the port acts as if DCD were always on. This is the line setting clocal."""
        return await self._access.run(caller, tty, kernel.get_soft_carrier, "a soft carrier")

    @serves(serial_api.set_soft_carrier, Action.ANY_TERMINAL)
    async def set_soft_carrier(self, caller: Caller, tty: Tty, on: bool) -> None:
        """Ignore or heed DCD."""
        await self._access.run(
            caller, tty, lambda fd: kernel.set_soft_carrier(fd, on), "a soft carrier"
        )

    @serves(serial_api.get_low_latency, Action.ANY_TERMINAL)
    async def get_low_latency(self, caller: Caller, tty: Tty) -> bool:
        """Whether the driver is asked to hand input over at once, as by setserial's low_latency."""
        return await self._access.run(caller, tty, kernel.get_low_latency, "low latency")

    @serves(serial_api.set_low_latency, Action.ANY_TERMINAL)
    async def set_low_latency(self, caller: Caller, tty: Tty, on: bool) -> None:
        """Ask for that, or stop asking. An FTDI adapter then waits 1 ms for more input, not 16."""

        def change(fd: int) -> None:
            kernel.set_low_latency(fd, on)
            if kernel.get_low_latency(fd) != on:
                raise NotSupported(f"the driver of {tty.name} does not take low latency")

        await self._access.run(caller, tty, change, "low latency")

    @serves(serial_api.get_rs485, Action.ANY_TERMINAL)
    async def get_rs485(self, caller: Caller, tty: Tty) -> Rs485:
        """How the driver works an RS-485 transceiver. With no flags, it does not."""
        return await self._access.run(caller, tty, kernel.get_rs485, "RS-485")

    @serves(serial_api.set_rs485, Action.ANY_TERMINAL)
    async def set_rs485(self, caller: Caller, tty: Tty, mode: Rs485) -> Rs485:
        """Change that, and return it as read back. If the driver lacks a part, nothing changes."""
        if mode != Rs485() and Rs485Flag.ENABLED not in mode.flags:
            raise InvalidArgs("RS-485 flags and delays go with the flag enabled")
        if {Rs485Flag.RTS_ON_SEND, Rs485Flag.RTS_AFTER_SEND} <= mode.flags:
            raise InvalidArgs("RTS is on either during sending or after it, not both")
        return await self._access.run(
            caller, tty, lambda fd: _change_rs485(fd, tty.name, mode), "RS-485"
        )


def _change_rs485(fd: int, name: str, wanted: Rs485) -> Rs485:
    before = kernel.get_rs485(fd)
    if before == wanted:  # Such as off, on a port that has no other mode.
        return before
    kernel.set_rs485(fd, wanted)
    actual = kernel.get_rs485(fd)
    refused = [*sorted(wanted.flags - actual.flags), *["such delays"] * (wanted[1:] != actual[1:])]
    if refused:
        kernel.set_rs485(fd, before)
        raise NotSupported(f"the driver of {name} does not take {', '.join(refused)}")
    return actual


async def _next_change(port: OpenTerminal, inputs: Lines, timeout_ms: int) -> Lines:
    """The kernel's wait catches the shortest pulse, but not every port has one that wakes.

    Looking as well covers those ports, and notices a hang-up, which the wait sleeps through.
    """
    before = await port.run(kernel.get_modem_lines, "modem lines")
    wait = asyncio.create_task(
        port.run(lambda fd: kernel.wait_modem_lines(fd, inputs), "waiting", timeout_ms)
    )
    try:
        while True:
            if wait.done():
                await asyncio.sleep(_LOOK_INTERVAL if wait.exception() else 0)
            else:
                await asyncio.wait([wait], timeout=_LOOK_INTERVAL)
            woken = wait.done() and not wait.exception()
            now = await port.run(kernel.get_modem_lines, "modem lines")
            if woken or (now ^ before) & inputs:
                return now
    finally:
        wait.cancel()
        await uninterrupted(asyncio.gather(wait, return_exceptions=True))
