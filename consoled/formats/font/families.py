"""Finding a font by its family, through fontconfig's own programs."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from consoled.model.errors import Timeout
from consoled.model.text import printable

FAMILY_HEIGHTS = (12, 14, 16, 18, 20, 22, 24, 28, 32, 36, 40, 48, 56, 64, 80, 96, 128)
"""The steps in which a family is offered."""

_TIMEOUT = 60  # The first call may have to build fontconfig's cache.


class Family(NamedTuple):
    """A font as fontconfig names it, its file, and its place in the file."""

    name: str
    path: Path
    place: int


def find_family(name: str, height: int) -> Family | None:
    """That of a name such as "DejaVu Sans Mono" or "Hack:bold"."""
    family, colon, style = name.partition(":")
    escaped = "".join(f"\\{each}" if each in "\\-," else each for each in family)
    pattern = f"{escaped}:pixelsize={height}{colon}{style}"
    found = _ask("fc-match", "--format=%{family}\n%{index}\n%{file}", "--", pattern).split("\n", 2)
    # fontconfig always answers, with some other font if need be.
    if len(found) == 3 and _folded(family) in map(_folded, [*found[0].split(","), "monospace"]):
        return Family(found[0].split(",")[0] + colon + style, Path(found[2]), int(found[1] or 0))
    return None


def monospaced_families() -> list[str]:
    """None, if fontconfig is not installed."""
    lines = _ask("fc-list", "--format=%{spacing} %{family[0]}\n").splitlines()
    fonts = (line.partition(" ") for line in lines)
    return sorted({family for spacing, _, family in fonts if spacing not in ("", "0")})


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, timeout=_TIMEOUT, check=False)
    except (FileNotFoundError, ValueError):
        return ""
    except subprocess.TimeoutExpired:
        raise Timeout(f"{printable(command[0])} gave no answer in {_TIMEOUT} s") from None
    return os.fsdecode(done.stdout)


def _folded(family: str) -> str:
    return family.replace(" ", "").casefold()
