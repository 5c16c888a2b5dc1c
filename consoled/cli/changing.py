"""--try and --save, which every change of keymap, font or palette takes."""

import asyncio
import contextlib
import os
import termios
from collections.abc import AsyncIterator, Iterator

from consoled.cli.declare import arg
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.cli.values import number
from consoled.client import AsyncSettings
from consoled.model.errors import ConsoleError, Timeout
from consoled.model.settings import Setting

TRY_AND_SAVE = (
    arg("--save", action="store_true", help="keep it after a reboot"),
    arg(
        "--try",
        dest="trial",
        type=number(1, 3600),
        metavar="SECONDS",
        help="revert unless Enter or `settings confirm` comes in time",
    ),
)
_STDIN = 0


@contextlib.asynccontextmanager
async def changing(run: Invocation, setting: Setting) -> AsyncIterator[None]:
    """Make the change in here. One that is tried is saved only once it has been confirmed."""
    if run.args.save and getattr(run.args, "vts", None):
        raise UsageError("--save keeps one font for all VTs, so it does not go with --vt")
    settings = (await run.console()).settings
    if run.args.trial:
        async with settings.trial(run.args.trial):
            yield
            if not await _is_confirmed(run, settings):
                raise Timeout(f"the {setting} was not confirmed, and has been reverted")
    else:
        yield
    if run.args.save:
        try:
            await settings.save(setting)
        except ConsoleError as error:
            raise type(error)(f"the {setting} is set, but not saved: {error}") from None


def require_change(run: Invocation, *, is_change: bool) -> None:
    """For a verb that can also just print."""
    if not is_change and (run.args.save or run.args.trial):
        raise UsageError("--save and --try need a change to make")


async def _is_confirmed(run: Invocation, settings: AsyncSettings) -> bool:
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
