"""Running a user's command while a lease is held."""

import asyncio
import signal
import subprocess
from collections.abc import Mapping, Sequence
from io import FileIO

from consoled.kernel.process import set_controlling_terminal
from consoled.model.errors import NotFound
from consoled.model.text import quoted

_PASSED_ON = (signal.SIGTERM, signal.SIGHUP)


def start_child(
    command: Sequence[str],
    terminal: FileIO | None = None,
    environment: Mapping[str, str] | None = None,
    *,
    prints_here: bool = False,
) -> subprocess.Popen[bytes]:
    """Start it here, or in a new session on `terminal`."""
    output = None if prints_here else terminal
    try:
        return subprocess.Popen(
            command,
            stdin=terminal,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=bool(terminal),
            preexec_fn=(lambda: set_controlling_terminal(0)) if terminal else None,
        )
    except OSError as error:
        raise NotFound(f"cannot run {quoted(command[0])}: {error.strerror}") from None


async def wait_for(child: subprocess.Popen[bytes], *, is_elsewhere: bool = False) -> int:
    """Pass our signals on, and return its status as a shell would."""

    def pass_on(number: int) -> None:
        child.send_signal(number)
        child.send_signal(signal.SIGCONT)  # Or a stopped one would not hear it.

    loop = asyncio.get_running_loop()
    for number in _PASSED_ON:
        loop.add_signal_handler(number, pass_on, number)
    for number in (signal.SIGINT, signal.SIGQUIT):
        # On our terminal the child gets these itself, and a locker that ignores them stays locked.
        loop.add_signal_handler(number, pass_on if is_elsewhere else _ignore, number)
    status = await asyncio.to_thread(child.wait)
    return status if status >= 0 else 128 - status


def _ignore(number: int) -> None:
    """Unlike SIG_IGN, a handler is not inherited."""
