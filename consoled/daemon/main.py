"""The consoled program."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from consoled import __version__
from consoled.daemon import CONFIG_PATH
from consoled.host.heap import avoid_huge_pages
from consoled.host.lean_imports import lean_imports

if TYPE_CHECKING:
    import argparse


def build_parser() -> "argparse.ArgumentParser":
    """The daemon's command line."""
    import argparse

    parser = argparse.ArgumentParser(
        prog="consoled",
        description="Serve the Linux console on the system bus.",
        epilog="example: consoled --config /etc/consoled/consoled.toml",
    )
    parser.add_argument("--version", action="version", version=f"consoled {__version__}")
    parser.add_argument(
        "--config", type=Path, default=CONFIG_PATH, metavar="FILE", help="the configuration"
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
    avoid_huge_pages()
    with lean_imports():
        # The service has no arguments, and would keep most of a megabyte for the parser.
        options = vars(build_parser().parse_args()) if sys.argv[1:] else {}
        if options.get("deputy"):
            from consoled.host import deputy

            return deputy.serve()
        try:
            from consoled.host.lending import Marks, revoke_what_a_daemon_left

            revoke_what_a_daemon_left(Marks())

            from consoled.daemon import process

            if options.get("apply") or options.get("export"):
                from consoled.daemon import oneshot

                job = oneshot.apply if options.get("apply") else oneshot.export
            else:
                from consoled.daemon import serve as run

                job = run.undo_leases if options.get("undo_leases") else run.serve
        except ImportError as error:
            print(f"consoled: {error}; install the package's [daemon] extra", file=sys.stderr)
            return 1
    return process.run(job, options.get("config", CONFIG_PATH))
