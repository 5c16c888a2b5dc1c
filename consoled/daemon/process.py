"""What each way of running consoled begins with."""

import asyncio
import fcntl
import logging
import os
from collections.abc import Awaitable, Callable
from pathlib import Path

from consoled.daemon import runtime_directory, state_directory
from consoled.daemon.config import Config
from consoled.daemon.context import Context
from consoled.host.service_manager import start_logging
from consoled.model.errors import Busy, ConsoleError, in_words

log = logging.getLogger(__name__)


def run(job: Callable[[Path], Awaitable[int]], config_path: Path) -> int:
    """Returns the exit status."""

    async def whole() -> int:
        return await job(config_path)

    start_logging()
    try:
        return asyncio.run(whole())
    except (ConsoleError, OSError) as error:
        log.error("%s", in_words(error))
        return 1


def open_context(config: Config, config_path: Path) -> Context:
    """The context, with the folders that systemd has named."""
    if os.geteuid() != 0:
        raise ConsoleError("the daemon must run as root")
    runtime_directory().mkdir(mode=0o700, parents=True, exist_ok=True)
    return Context(config, config_path, runtime_directory(), state_directory())


def be_alone(context: Context) -> Context:
    """Two daemons would undo each other's leases. The lock ends with this process."""
    folder = context.runtime_directory
    try:
        fcntl.flock(os.open(folder, os.O_RDONLY | os.O_CLOEXEC), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Busy(f"another consoled is using {folder}") from None
    return context
