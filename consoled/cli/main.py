"""The consolectl program."""

import atexit
import gc
import sys
from collections.abc import Sequence


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, by default the process's own. Returns the exit status."""
    if words is None:
        words = sys.argv[1:]
        # Collecting garbage during the imports and at exit would take much of so short a life.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    from consoled.cli.running import run_command

    return run_command(words)
