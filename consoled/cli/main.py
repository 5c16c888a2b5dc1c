"""The consolectl program: it runs one command, and turns its errors into an exit status."""

import argparse
import atexit
import contextlib
import gc
import io
import os
import sys
from collections.abc import Sequence

from consoled.cli.declare import Verb
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError, parse
from consoled.client.link import BlockingScheduler
from consoled.model.errors import AccessDenied, ConsoleError
from consoled.model.text import printable

FAILED, WRONG_USAGE, NOT_AUTHORISED = 1, 2, 4
_INTERRUPTED, _BROKEN_PIPE = 130, 141  # As a shell reports SIGINT and SIGPIPE.


def main(words: Sequence[str] | None = None) -> int:
    """Run one command, by default the process's own. Returns the exit status."""
    if words is None:
        words = sys.argv[1:]
        # Collecting garbage, above all at exit, would take a good part of so short a life.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        verb, args = parse(words)
        if verb.is_concurrent or getattr(args, "trial", None):
            import asyncio  # It would double the time of a simple command.

            return asyncio.run(_run(verb, args, None))
        scheduler = BlockingScheduler()
        return scheduler.run(_run(verb, args, scheduler))
    except UsageError as error:
        return _fail(str(error), WRONG_USAGE)
    except AccessDenied as error:
        return _fail(str(error), NOT_AUTHORISED)
    except ConsoleError as error:
        return _fail(str(error), FAILED)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", FAILED)
    except KeyboardInterrupt:
        return _INTERRUPTED


async def _run(verb: Verb, args: argparse.Namespace, scheduler: BlockingScheduler | None) -> int:
    async with contextlib.AsyncExitStack() as cleanup:
        return await verb.handler(Invocation(args, cleanup, scheduler)) or 0


def _fail(message: str, status: int) -> int:
    print(f"consolectl: {printable(message)}", file=sys.stderr)
    return status
