"""What the readers of fonts, maps, palettes and settings share."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from consoled.formats.catalog import Catalog
from consoled.formats.files import read_file
from consoled.model.errors import LimitsExceeded
from consoled.model.text import printable

# Beyond what str.isspace() knows: zero-width spaces, a byte-order mark left by joining two files,
# DOS's end-of-file mark, and the non-breaking space of the legacy encodings.
BLANKS = r"\s\u200b\u2060\ufeff\x1a\udca0"
_BLANK = re.compile(rf"(?!\n)[{BLANKS}]")


@dataclass(frozen=True)
class MixedCatalog(Catalog):
    """A catalog whose files may have any suffix, and share their directories with others."""

    unlisted: re.Pattern[str] = field(kw_only=True)

    def names(self) -> list[str]:
        """Every name but those of the other files."""
        return [name for name in super().names() if not self.unlisted.search(name)]


def read_small_file(path: Path, kind: str, max_kib: int) -> bytes:
    """A file's content, refused before any parsing if no file of its kind is that large."""
    data = read_file(path)
    if len(data) > max_kib << 10:
        raise LimitsExceeded(f"{printable(str(path))}: {kind} cannot be larger than {max_kib} KiB")
    return data


def plain_spaces(text: str) -> str:
    """Turn tabs, non-breaking spaces and their kin into spaces."""
    return _BLANK.sub(" ", text)
