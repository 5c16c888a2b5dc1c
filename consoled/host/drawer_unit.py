"""`consoled --draw`: the other end of drawer.py, which runs as a user of its own."""

import json
from typing import BinaryIO

from consoled.formats.alphabets import locale_letters
from consoled.formats.font.converting import Wishes, draw_family
from consoled.formats.font.psf import write_psf
from consoled.model.errors import ConsoleError, in_words


def serve(request: BinaryIO, answer: BinaryIO) -> int:
    """Draw the one font that is asked for."""
    family, height, characters = json.loads(request.readline())
    try:
        font, found = draw_family(family, height, Wishes(characters + locale_letters()))
        line, data = [str(found.path), ""], write_psf(font)
    except (ConsoleError, OSError) as error:
        line, data = ["", in_words(error)], b""
    answer.write(json.dumps(line).encode() + b"\n" + data)
    answer.flush()
    return 0
