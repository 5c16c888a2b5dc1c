from functools import cache

import pytest

from consoled.formats.xkb.compiling import compile_layout
from consoled.model.keymap import Layout


@pytest.fixture(scope="session")
def compiled():
    """Compile a layout from this machine's xkb-data, once."""
    return cache(lambda *names, **more: compile_layout(Layout(*names, **more)))
