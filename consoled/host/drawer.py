"""Having a family drawn by a process with no rights, since root parses no outline font.

The request is a JSON list. The answer is a line of JSON, and then a PSF file.
"""

import json
import socket
from pathlib import Path

from consoled.formats.font.psf import parse_psf
from consoled.model.errors import NotFound, Unavailable
from consoled.model.font import Font
from consoled.model.text import printable

SOCKET = "/run/consoled-draw"
_PATIENCE = 40
_LONGEST_LINE = 4096
_LARGEST_FONT = 1 << 20


def have_drawn(family: str, height: int, characters: str) -> tuple[Font, Path]:
    """The font, and the file that it is drawn from. This blocks."""
    with socket.socket(socket.AF_UNIX) as drawer, drawer.makefile("rb") as answer:
        drawer.settimeout(_PATIENCE)
        try:
            drawer.connect(SOCKET)
            drawer.sendall(json.dumps([family, height, characters]).encode() + b"\n")
            path, problem = map(str, json.loads(answer.readline(_LONGEST_LINE)))
            data = answer.read(_LARGEST_FONT)
        except PermissionError:
            raise
        except (OSError, ValueError, TypeError, RecursionError):
            raise Unavailable("a family takes consoled-draw.socket, which gave no answer") from None
    if problem:
        raise NotFound(printable(problem))
    return parse_psf(data, Path(path)), Path(path)
