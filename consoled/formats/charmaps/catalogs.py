"""Where the distributions keep their maps."""

import re
from pathlib import Path

from consoled.formats.catalog import Catalog
from consoled.formats.small_files import MixedCatalog
from consoled.model.errors import NotFound

_DATA_DIRECTORIES = (
    Path("/usr/local/share"),
    Path("/usr/local/share/kbd"),
    Path("/usr/share"),  # Debian
    Path("/usr/lib/kbd"),  # Fedora
    Path("/usr/share/kbd"),  # Arch
)


class _ScreenMapCatalog(MixedCatalog):
    def find(self, name: str) -> Path:
        """As for setfont, 8859-2 is short for 8859-2_to_uni."""
        try:
            return super().find(name)
        except NotFound:
            if f"{name}_to_uni" not in self.names():
                raise
        return super().find(f"{name}_to_uni")


UNICODE_MAPS = Catalog(
    "Unicode map",
    tuple(data / folder for data in _DATA_DIRECTORIES for folder in ("unimaps", "consoletrans")),
    (".uni", ".sfm"),
)
SCREEN_MAPS: Catalog = _ScreenMapCatalog(
    "screen map",
    tuple(data / "consoletrans" for data in _DATA_DIRECTORIES),
    (".trans", ".acm", ""),
    unlisted=re.compile(r"^README|\.(uni|sfm|fallback|nofallback)$"),
)
