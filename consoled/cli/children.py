"""Running a user's command while a lease is held."""

import asyncio
import os
import signal
import subprocess
from collections.abc import Sequence
from io import FileIO

from consoled.kernel.process import set_controlling_terminal
from consoled.model.errors import NotFound
from consoled.model.text import quoted

_PASSED_ON = (signal.SIGTERM, signal.SIGHUP)


async def run_child(command: Sequence[str], terminal: FileIO | None = None, vt: int = 0) -> int:
    """Run it here, or in a new session on `terminal`. Returns its status as a shell would."""
    try:
        child = subprocess.Popen(
            command,
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
            env=_environment(vt) if terminal else None,
            start_new_session=bool(terminal),
            preexec_fn=(lambda: set_controlling_terminal(0)) if terminal else None,
        )
    except OSError as error:
        raise NotFound(f"cannot run {quoted(command[0])}: {error.strerror}") from None
    loop = asyncio.get_running_loop()
    for number in _PASSED_ON:
        loop.add_signal_handler(number, child.send_signal, number)
    for number in (signal.SIGINT, signal.SIGQUIT):
        # On our terminal the child gets these itself, and a locker that ignores them stays locked.
        loop.add_signal_handler(number, child.send_signal if terminal else _ignore, number)
    status = await asyncio.to_thread(child.wait)
    return status if status >= 0 else 128 - status


def _ignore(number: int) -> None:
    """Unlike SIG_IGN, a handler is not inherited."""


def _environment(vt: int) -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if key not in ("LINES", "COLUMNS")}
    return kept | {"TERM": "linux", "XDG_VTNR": str(vt)}
