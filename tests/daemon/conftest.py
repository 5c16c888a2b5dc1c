import pytest

from consoled.daemon.app import App
from consoled.daemon.config import Config
from consoled.daemon.context import Context


@pytest.fixture
async def context(tmp_path):
    return Context(Config(), tmp_path / "consoled.toml", tmp_path, tmp_path)


@pytest.fixture
async def app(context):
    """Building the components opens no terminal."""
    return App(context)
