from dataclasses import replace

import pytest

from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.search import KEYMAPS


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes as the file test.map, on a system that has no keymaps."""
    path = tmp_path_factory.mktemp("keymap") / "test.map"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_keymap(path, catalog=replace(KEYMAPS, directories=()))

    return read
