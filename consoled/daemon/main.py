"""The consoled program."""

import argparse
import sys
from pathlib import Path

from consoled import __version__
from consoled.daemon.system.lean_imports import lean_imports


def build_parser() -> argparse.ArgumentParser:
    """The daemon's command line."""
    from consoled.daemon.stored.config import DEFAULT_PATH

    parser = argparse.ArgumentParser(
        prog="consoled",
        description="Serve the Linux console on the system bus.",
        epilog="example: consoled --config /etc/consoled/consoled.toml",
    )
    parser.add_argument("--version", action="version", version=f"consoled {__version__}")
    parser.add_argument(
        "--config", type=Path, default=DEFAULT_PATH, metavar="FILE", help="the configuration"
    )
    instead = parser.add_mutually_exclusive_group()
    for flag, job in {
        "--apply": "put the saved and configured settings in force, with no bus",
        "--deputy": "make one request for the daemon, which consoled-deputy.socket passes in",
        "--export": "write the keymap and the font into the system's own files",
        "--undo-leases": "undo what a dead daemon held",
    }.items():
        instead.add_argument(flag, action="store_true", help=f"{job}, and exit")
    return parser


def main() -> int:
    """Run until told to stop. Returns the exit status."""
    with lean_imports():
        arguments = build_parser().parse_args()
        if arguments.deputy:
            from consoled.daemon.system import deputy

            return deputy.serve()
        try:
            from consoled.daemon.server import process

            if arguments.apply or arguments.export:
                from consoled.daemon.server import oneshot

                job = oneshot.apply if arguments.apply else oneshot.export
            else:
                from consoled.daemon.server import run

                job = run.undo_leases if arguments.undo_leases else run.serve
        except ImportError as error:
            print(f"consoled: {error}; install the package's [daemon] extra", file=sys.stderr)
            return 1
    return process.run(job, arguments.config)
