"""The verdict on an image. Nothing else of it is told, since it may hold keys."""

import re
from collections.abc import Callable
from pathlib import Path

from consoled.formats.boot.image import read_image
from consoled.formats.boot.loaders import REBUILD, Reading, kernel_readings
from consoled.formats.boot.plymouth import plymouth_readings
from consoled.formats.keymap.differences import differing_keys, missing_characters
from consoled.model.boot import BootCheck, Verdict
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Keymap
from consoled.model.text import printable

Prompt = tuple[list[Reading], str]
"""The ways in which the keys are read, the likeliest first, and the options that bear on that."""

_RELEVANT = re.compile(r"(rd\.)?(vconsole\.keymap|plymouth\.)|(no)?splash\b|rhgb$")
_MOST_LETTERS = 1024


def read_prompt(path: Path, options: str) -> Prompt:
    """`options` is the kernel's command line, unless the image has its own."""
    image = read_image(path)
    options = options if image.options is None else image.options
    # Without a screen that it can draw on, Plymouth goes back to the kernel's keymap.
    readings = [*plymouth_readings(image, options), *kernel_readings(image, options)]
    return readings, " ".join(filter(_RELEVANT.match, options.split()))


def check_image(path: Path, wanted: Keymap, read: Callable[[], Prompt]) -> BootCheck:
    """Compare the prompt that `read` gives with the keymap that a person is used to."""
    name = printable(str(path))
    try:
        readings, options = read()
    except (ConsoleError, OSError) as error:
        cause = printable(getattr(error, "strerror", None) or str(error))[:_MOST_LETTERS]
        remedy = "run this as root" if isinstance(error, PermissionError) else REBUILD
        return BootCheck(name, Verdict.UNKNOWN, "", "", "", [], "", cause, remedy)

    def check(reading: Reading) -> BootCheck:
        source, given = (printable(each)[:_MOST_LETTERS] for each in (reading.source, options))
        same = BootCheck(name, Verdict.SAME, reading.reader, source, given, [], "", "", "")
        keys = differing_keys(wanted, reading.keymap)
        missing = missing_characters(wanted, reading.keymap)
        if not (keys or missing):
            return same
        why = {"cause": reading.cause, "remedy": reading.remedy}
        return same._replace(verdict=Verdict.DIFFERENT, keys=keys, missing=missing, **why)

    return min(map(check, readings), key=lambda each: each.verdict is Verdict.SAME)
