"""The consoled program."""

import argparse
import gc
import os
import sys
from pathlib import Path

from consoled import __version__
from consoled.daemon import CONFIG_PATH


def build_parser() -> argparse.ArgumentParser:
    """The daemon's command line."""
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
        "--draw": "draw one font for the daemon, which consoled-draw.socket passes in",
        "--export": "write the keymap and the font into the system's own files",
        "--rebuild": "rebuild every kernel's initramfs with the distribution's tool",
        "--undo-leases": "undo what a dead daemon held",
    }.items():
        instead.add_argument(flag, action="store_true", help=f"{job}, and exit")
    instead.add_argument(
        "--check",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="report the mistakes in a configuration and any drop-ins after it, and exit",
    )
    return parser


def main() -> int:
    """Run until told to stop. Returns the exit status."""
    options = build_parser().parse_args()
    if options.deputy:
        from consoled.host import deputy

        return deputy.serve()
    if options.draw:
        from consoled.host import drawer_unit

        return drawer_unit.serve(sys.stdin.buffer, sys.stdout.buffer)
    # Or pydantic would search every installed package for code to run as root.
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"
    gc.disable()  # Nearly all that an import makes is there to stay.
    try:
        if options.check:
            from consoled.daemon.checking import check

            return check(options.check)
        if options.apply:
            from consoled.daemon.early import apply_plainly

            if apply_plainly(options.config):
                return 0

        from consoled.host.lending import Marks, revoke_what_a_daemon_left

        revoke_what_a_daemon_left(Marks())  # First, since the rest takes a while to load.

        from consoled.daemon import process

        if options.apply or options.export or options.rebuild:
            from consoled.daemon.oneshot import apply, export, rebuild

            job = apply if options.apply else export if options.export else rebuild
        else:
            from consoled.daemon import serve

            job = serve.undo_leases if options.undo_leases else serve.serve
    except ImportError as error:
        print(f"consoled: {error}; install the package's [daemon] extra", file=sys.stderr)
        return 1
    gc.freeze()
    gc.enable()
    return process.run(job, options.config)
