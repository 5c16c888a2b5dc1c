"""What only a serial port has."""

import contextlib
from collections.abc import AsyncIterator, Iterable

from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.model.errors import NotFound
from consoled.model.terminal import ModemLine, Rs485, SerialCounters
from consoled.protocol import serial as serial_api
from consoled.protocol.names import tty_path


class AsyncSerial:
    """Each call opens the port, which moves DTR and RTS, unless it is held.

    Its methods raise NotFound for no such port, Busy for one in exclusive mode, Timeout, and
    NotInControl for a change that would not last unless the port is held.
    """

    def __init__(self, link: Link, name: str) -> None:
        self.name = name
        self._serial = Proxy(link, tty_path(name))

    @contextlib.asynccontextmanager
    async def hold(self) -> AsyncIterator[None]:
        """Keep the port open for the block. Raises Busy if it is held already."""
        await self._serial.call(serial_api.hold())
        try:
            yield
        finally:
            with contextlib.suppress(NotFound):  # It has been unplugged.
                await self._serial.give_back(serial_api.release())

    async def set_speed(self, speed: int) -> int:
        """Ask for any rate in bits a second, and return the one that the driver reports."""
        return await self._serial.call(serial_api.set_speed(speed))

    async def modem_lines(self) -> frozenset[ModemLine]:
        """The lines that are on."""
        return await self._serial.call(serial_api.get_modem_lines())

    async def set_modem_lines(
        self, *, on: Iterable[ModemLine] = (), off: Iterable[ModemLine] = ()
    ) -> frozenset[ModemLine]:
        """Change some outputs in one step, and return all the lines that are on."""
        return await self._serial.call(serial_api.set_modem_lines(frozenset(on), frozenset(off)))

    async def wait_modem_lines(
        self, inputs: Iterable[ModemLine] = (), timeout: float = 5.0
    ) -> frozenset[ModemLine]:
        """Wait until one of `inputs` changes (any, if none is named). Returns the lines now on."""
        return await self._serial.call(
            serial_api.wait_modem_lines(frozenset(inputs), milliseconds(timeout)), wait=timeout
        )

    async def counters(self) -> SerialCounters:
        """Changes of each input, bytes moved, and errors."""
        return await self._serial.call(serial_api.get_counters())

    async def is_transmitter_empty(self) -> bool:
        """Whether the last bit has left the UART."""
        return await self._serial.call(serial_api.is_transmitter_empty())

    async def send_break(self, duration: float = 0.25, timeout: float = 5.0) -> None:
        """Drain within `timeout`, then send a break of up to 10 seconds."""
        await self._serial.call(
            serial_api.send_break(milliseconds(duration), milliseconds(timeout)),
            wait=duration + timeout,
        )

    async def soft_carrier(self) -> bool:
        """Whether the port acts as if DCD were always on."""
        return await self._serial.call(serial_api.get_soft_carrier())

    async def set_soft_carrier(self, on: bool) -> None:
        """Ignore or heed DCD."""
        await self._serial.call(serial_api.set_soft_carrier(on))

    async def low_latency(self) -> bool:
        """Whether the driver is asked to hand input over at once."""
        return await self._serial.call(serial_api.get_low_latency())

    async def set_low_latency(self, on: bool) -> None:
        """Ask for that, or stop asking."""
        await self._serial.call(serial_api.set_low_latency(on))

    async def rs485(self) -> Rs485:
        """How the driver works an RS-485 transceiver."""
        return await self._serial.call(serial_api.get_rs485())

    async def set_rs485(self, mode: Rs485) -> Rs485:
        """Change that, and return it as read back. `Rs485()` turns it off."""
        return await self._serial.call(serial_api.set_rs485(mode))


class Serial(Blocking[AsyncSerial]):
    """The blocking AsyncSerial."""

    hold = blocking_context(AsyncSerial.hold)
    set_speed = blocking(AsyncSerial.set_speed)
    modem_lines = blocking(AsyncSerial.modem_lines)
    set_modem_lines = blocking(AsyncSerial.set_modem_lines)
    wait_modem_lines = blocking(AsyncSerial.wait_modem_lines)
    counters = blocking(AsyncSerial.counters)
    is_transmitter_empty = blocking(AsyncSerial.is_transmitter_empty)
    send_break = blocking(AsyncSerial.send_break)
    soft_carrier = blocking(AsyncSerial.soft_carrier)
    set_soft_carrier = blocking(AsyncSerial.set_soft_carrier)
    low_latency = blocking(AsyncSerial.low_latency)
    set_low_latency = blocking(AsyncSerial.set_low_latency)
    rs485 = blocking(AsyncSerial.rs485)
    set_rs485 = blocking(AsyncSerial.set_rs485)

    @property
    def name(self) -> str:
        """The port's name."""
        return self._core.name
