"""What the tests of fonts, maps, palettes and settings share."""

import gzip

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from consoled.model.errors import FormatError, LimitsExceeded

# Each example overwrites the same file, so sharing a fixture between them does no harm.
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

_SAVED_FORMS = {
    "utf-8": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-no-bom": lambda text: text.encode("utf-16-be"),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
    "latin-1": lambda text: text.encode("latin-1"),
    "nbsp": lambda text: text.replace(" ", "\xa0").encode(),
    "latin-1-nbsp": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "trailing-blanks": lambda text: text.replace("\n", " \t\n\n").encode(),
    "dos-end-mark": lambda text: text.encode() + b"\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
}
however_saved = pytest.mark.parametrize("save", _SAVED_FORMS.values(), ids=_SAVED_FORMS)


def reader_of(function, path):
    """`function`, made to take a file's text or bytes."""

    def read(content, *arguments):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return function(path, *arguments)

    return read


def damaged(*samples, words=()):
    """Arbitrary bytes, and samples with pieces cut out or put in, which get further."""
    pieces = st.binary(max_size=4)
    if words:
        pieces |= st.sampled_from([word.encode() for word in words])

    @st.composite
    def edited(draw):
        data = draw(st.sampled_from(samples))
        data = data if isinstance(data, bytes) else data.encode()
        for _ in range(draw(st.integers(1, 4))):
            start = draw(st.integers(0, len(data)))
            data = data[:start] + draw(pieces) + data[start + draw(st.integers(0, 6)) :]
        return data

    return st.one_of(st.binary(max_size=600), edited(), edited())


def read_or_refuse(read, data):
    """What was read, or None after one of our errors, which must be fit for a terminal."""
    try:
        return read(data)
    except (FormatError, LimitsExceeded) as error:
        assert str(error).isprintable()
        assert len(str(error)) < 1000
        return None
