"""Waiting for a change that is being tried to be confirmed."""

import asyncio
import contextlib
import os
import termios
from collections.abc import Iterator

from consoled.cli.invocation import Invocation
from consoled.client import AsyncSettings
from consoled.model.errors import Timeout

_STDIN = 0


async def is_confirmed(run: Invocation, settings: AsyncSettings) -> bool:
    """By Enter here, or by anyone over the bus."""
    is_typed = _can_read_keys()
    ways = "Enter on an empty line, or " if is_typed else ""
    decided = asyncio.ensure_future(settings.wait_trial())
    entered = asyncio.get_running_loop().create_future()
    try:
        with _hearing_enter(entered) if is_typed else contextlib.nullcontext():
            run.warn(
                f"reverting in {run.args.trial} s; to keep it: {ways}consolectl settings confirm"
            )
            await asyncio.wait([decided, entered], return_when=asyncio.FIRST_COMPLETED)
        if not decided.done():
            with contextlib.suppress(Timeout):
                await settings.confirm()
        return await decided
    finally:
        decided.cancel()


def _can_read_keys() -> bool:
    """A job in the background would be stopped for reading its terminal."""
    try:
        return os.tcgetpgrp(_STDIN) == os.getpgrp()
    except OSError:
        return os.isatty(_STDIN)


@contextlib.contextmanager
def _hearing_enter(entered: asyncio.Future[None]) -> Iterator[None]:
    """A line with text is someone trying the keys out, and confirms nothing."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        line = b""
        with contextlib.suppress(OSError):
            line = os.read(_STDIN, 4096)
        if line in (b"", b"\n", b"\r"):
            loop.remove_reader(_STDIN)
            if line:
                entered.set_result(None)

    _drop_typed()  # The Enter that started us may have bounced or repeated.
    loop.add_reader(_STDIN, read)
    try:
        yield
    finally:
        loop.remove_reader(_STDIN)
        _drop_typed()  # What a wrong keymap made must not reach the shell.


def _drop_typed() -> None:
    with contextlib.suppress(termios.error):
        termios.tcflush(_STDIN, termios.TCIFLUSH)
