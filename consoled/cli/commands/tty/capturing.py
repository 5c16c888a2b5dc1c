"""consolectl tty capture"""

import asyncio
import errno
import os
import signal
from io import FileIO

from consoled.cli.invocation import Invocation
from consoled.model.text import printable

_LONGEST_LINE = 4096


async def capture_console(run: Invocation) -> None:
    """Print what is written to /dev/console, until the capture ends or SIGTERM comes."""
    async with (await run.console()).display.capture_console() as master:
        printing = asyncio.create_task(_print_lines(run, master))
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, printing.cancel)
        await asyncio.wait([printing])
        if not printing.cancelled():
            printing.result()


async def _print_lines(run: Invocation, master: FileIO) -> None:
    """Print what arrives on a pty until it is hung up, as it comes and made harmless."""
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    os.set_blocking(master.fileno(), False)
    loop.add_reader(master, readable.set)
    pending = b""
    try:
        while (data := await _read(master, readable)) != b"":
            *lines, pending = (pending + data).split(b"\n")
            if len(pending) >= _LONGEST_LINE:
                lines, pending = [*lines, pending], b""
            for line in lines:
                _print_line(run, line)
    finally:
        loop.remove_reader(master)
        if pending:
            _print_line(run, pending)
    run.warn("the capture has ended")


async def _read(master: FileIO, readable: asyncio.Event) -> bytes:
    while True:
        await readable.wait()
        readable.clear()
        try:
            return os.read(master.fileno(), _LONGEST_LINE)
        except BlockingIOError:
            continue
        except OSError as error:
            if error.errno == errno.EIO:
                return b""
            raise


def _print_line(run: Invocation, line: bytes) -> None:
    text = line.removesuffix(b"\r").decode(errors="replace")
    run.show({"text": text}, printable(text))
