"""The consolectl program."""

import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. Returns the exit status."""
    if not {"asyncio", "ssl"} & sys.modules.keys():  # Or else the process is another program's.
        _prepare_for_a_short_life()
    from consoled.cli.running import run_command

    return run_command(sys.argv[1:] if words is None else words)


def _prepare_for_a_short_life() -> None:
    """Most of a command's time goes into starting and ending Python. This spares a fifth."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # asyncio would load OpenSSL, which no command needs, and does without if it seems missing.
    sys.modules["ssl"] = None  # type: ignore[assignment]
    import_module("asyncio")
    del sys.modules["ssl"]
