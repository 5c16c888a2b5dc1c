"""Running one command, and turning its errors into an exit status."""

import argparse
import contextlib
from collections.abc import Sequence

from consoled.cli.declare import Verb
from consoled.cli.invocation import Invocation
from consoled.cli.output import OutputError, prepare_streams, warn
from consoled.cli.parser import UsageError, parse
from consoled.client.embedding import BlockingScheduler
from consoled.model.errors import AccessDenied, ConsoleError

FAILED, WRONG_USAGE, NOT_AUTHORISED = 1, 2, 4
_INTERRUPTED, _BROKEN_PIPE = 130, 141  # As a shell reports SIGINT and SIGPIPE.


def run_command(words: Sequence[str]) -> int:
    """Returns the exit status."""
    prepare_streams()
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
    except (ConsoleError, OutputError) as error:
        return _fail(str(error), FAILED)
    except BrokenPipeError:  # The reader has seen enough.
        return _BROKEN_PIPE
    except OSError as error:
        what = f"cannot use {error.filename}" if error.filename else "the command failed"
        return _fail(f"{what}: {error.strerror or error}", FAILED)
    except KeyboardInterrupt:
        return _INTERRUPTED


async def _run(verb: Verb, args: argparse.Namespace, scheduler: BlockingScheduler | None) -> int:
    async with contextlib.AsyncExitStack() as cleanup:
        return await verb.handler(Invocation(args, cleanup, scheduler)) or 0


def _fail(message: str, status: int) -> int:
    warn(message)
    return status
