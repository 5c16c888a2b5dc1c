"""Each blocking class offers exactly what its async twin does."""

import inspect
import re

import pytest

from consoled import client
from consoled.client.sync import Blocking
from tests.surface.listing import members, signature

BLOCKING = {name for name in client.__all__ if issubclass(getattr(client, name), Blocking)}


def offered(kind):
    """Names and signatures, with what is only a matter of being async taken out."""
    return {
        re.sub("^__a", "__", name): value and without_async(signature(value))
        for name, value in members(kind).items()
    }


def without_async(text):
    # A function under @contextmanager is annotated as the iterator that it is underneath.
    return re.sub(r"-> (AbstractContextManager|Iterator)\[", "-> [", text.replace("Async", ""))


def test_every_class_has_a_twin():
    assert {name for name in client.__all__ if name.startswith("Async")} == {
        f"Async{name}" for name in BLOCKING
    }
    assert "Console" in BLOCKING


@pytest.mark.parametrize("name", sorted(BLOCKING))
def test_twins_have_the_same_members_and_signatures(name):
    assert offered(getattr(client, name)) == offered(getattr(client, f"Async{name}"))


def test_both_consoles_are_made_the_same_way():
    assert signature(client.Console) == signature(client.AsyncConsole)


@pytest.mark.parametrize("name", sorted(BLOCKING))
def test_each_method_blocks_and_wraps_its_namesake(name):
    for member, value in members(getattr(client, name)).items():
        assert not inspect.iscoroutinefunction(value), member
        assert value is None or inspect.unwrap(value).__name__ == member
