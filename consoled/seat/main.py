"""The consoled-seat program."""

import argparse
import logging

from consoled.host import fd_store
from consoled.host.lending import Marks, take_away
from consoled.kernel.families import require_known_architecture
from consoled.model.errors import ConsoleError, in_words

log = logging.getLogger(__name__)


def build_parser() -> argparse.ArgumentParser:
    """The command line."""
    parser = argparse.ArgumentParser(
        prog="consoled-seat",
        description="Give libseat's compositors a VT, the screen and the input devices.",
        epilog="example: systemctl start consoled-seat.socket",
    )
    parser.add_argument(
        "--libseat", choices=("0.7", "0.9"), default="", help="the clients' protocol; 0.8 is as 0.7"
    )
    parser.add_argument(
        "--escape", metavar="CHORD", help="instead, leave a frozen desktop at these keys"
    )
    return parser


def main() -> int:
    """Returns the exit status, if it cannot go on."""
    arguments = build_parser().parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        require_known_architecture()  # Or nothing could be revoked.
        inherited = fd_store.inherited()
        # After a crash, revoke first: the rest takes a while to load.
        for name, fds in inherited.items():
            if name.startswith("device."):
                take_away(fds[0])
        for name in inherited:
            if name.startswith("client."):
                Marks().note_revoked(name.rpartition(".")[2])

        import asyncio

        from consoled.seat import escape, server

        if arguments.escape:
            asyncio.run(escape.watch(escape.Chord(arguments.escape)))
        else:
            asyncio.run(server.serve(inherited, arguments.libseat))
    except (ConsoleError, OSError) as error:
        log.error("%s", in_words(error))
    return 1
