"""The consoled program."""

import argparse
import asyncio
import fcntl
import logging
import os
import sys
from pathlib import Path

from consoled import __version__
from consoled.daemon.config import DEFAULT_PATH, Config, read_config
from consoled.daemon.core import Core
from consoled.model.errors import Busy, ConsoleError

log = logging.getLogger(__name__)


def build_parser() -> argparse.ArgumentParser:
    """The daemon's command line."""
    parser = argparse.ArgumentParser(
        prog="consoled",
        description="Serve the Linux console on the system bus.",
        epilog="example: consoled --config /etc/consoled/consoled.toml",
    )
    parser.add_argument("--version", action="version", version=f"consoled {__version__}")
    parser.add_argument(
        "--config", type=Path, default=DEFAULT_PATH, metavar="FILE", help="the configuration"
    )
    parser.add_argument(
        "--undo-leases", action="store_true", help="undo what a dead daemon held, and exit"
    )
    return parser


def main() -> int:
    """Run until told to stop. Returns the exit status."""
    arguments = build_parser().parse_args()
    try:
        from consoled.daemon import supervision
    except ImportError as error:
        print(f"consoled: {error}; install the package's [daemon] extra", file=sys.stderr)
        return 1
    supervision.start_logging()
    try:
        return asyncio.run(_run(arguments.config, arguments.undo_leases))
    except (ConsoleError, OSError) as error:
        log.error("%s", error)
        return 1


async def _run(config_path: Path, only_undo: bool) -> int:
    from consoled.daemon import lifetime

    # A broken configuration is one reason why there are leases left to undo.
    config = Config() if only_undo else read_config(config_path)
    if os.geteuid() != 0:
        raise ConsoleError("the daemon must run as root")
    runtime = Path(os.environ.get("RUNTIME_DIRECTORY", "/run/consoled"))
    state = Path(os.environ.get("STATE_DIRECTORY", "/var/lib/consoled"))
    _be_alone_in(runtime)
    core = Core(config, config_path, runtime, state)
    return await (lifetime.undo_leases(core) if only_undo else lifetime.serve(core))


def _be_alone_in(folder: Path) -> None:
    """Two daemons would undo each other's leases. The lock ends with this process."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(folder, os.O_RDONLY | os.O_CLOEXEC), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Busy(f"another consoled is using {folder}") from None
