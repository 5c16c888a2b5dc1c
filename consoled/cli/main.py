"""The consolectl program."""

import atexit
import gc
import sys
from collections.abc import Sequence


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. Returns the exit status."""
    is_ours = not {"asyncio", "ssl"} & sys.modules.keys()  # Or else it is another program's.
    if is_ours:
        # Most of a command's time goes into starting and ending Python. This spares a fifth.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        # asyncio would load OpenSSL, which no command needs, and does without if it seems missing.
        sys.modules["ssl"] = None  # type: ignore[assignment]
    try:
        # dbus-next imports socket, for code that we never run, and that takes a tenth.
        if lends_name := is_ours and "socket" not in sys.modules:
            sys.modules["socket"] = __import__("_socket")
        from consoled.cli.running import run_command

        if lends_name:
            del sys.modules["socket"]
        return run_command(sys.argv[1:] if words is None else words)
    finally:
        if is_ours:
            del sys.modules["ssl"]
