import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.model.errors import InvalidArgs
from consoled.seat.escape import Chord
from consoled.seat.protocol import Decoder, Reply, Request, Violation, encode
from tests.formats.samples import damaged, seeded

TALK = struct.pack("=5H3sHHi", 1, 0, 3, 5, 3, b"/a\0", 6, 4, 2)
HEARD = [
    (Request.OPEN_SEAT, 0, b""),
    (Request.OPEN_DEVICE, 0, b"/a"),
    (Request.SWITCH_SESSION, 2, b""),
]


@pytest.mark.parametrize("step", [1, 3, 100])
def test_requests_may_come_in_any_pieces(step):
    decoder = Decoder()
    pieces = (TALK[at : at + step] for at in range(0, len(TALK), step))
    assert [request for piece in pieces for request in decoder.feed(piece)] == HEARD


def test_an_oversized_request_is_refused_by_its_header():
    with pytest.raises(Violation, match="cannot have 259 bytes"):
        list(Decoder().feed(struct.pack("HH", Request.OPEN_DEVICE, 259)))


@seeded
@given(damaged(TALK) | st.binary())
def test_any_bytes_give_requests_or_a_violation(data):
    try:
        assert all(b"\0" not in path for _, _, path in Decoder().feed(data))
    except Violation:
        return


def test_a_name_is_sent_with_its_length_and_its_nul():
    assert encode(Reply.SEAT_OPENED, "seat0") == struct.pack("HHH", 0x8001, 8, 6) + b"seat0\0"


def test_a_chord_takes_either_modifier_and_ignores_repeats_and_lost_events():
    chord, held = Chord("Ctrl+Alt+Esc"), set()
    events = [(1, 1), (1, 0), (97, 1), (56, 1), (1, 1), (1, 2), (1, 0), (0, 0), (1, 1)]
    assert [at for at, event in enumerate(events) if chord.is_struck(held, *event)] == [4]
    assert chord.keycodes == {1, 29, 97, 56, 100, 42, 54, 125, 126}


@pytest.mark.parametrize("extra", [42, 54, 125])
def test_one_more_modifier_makes_it_another_chord(extra):
    chord, held = Chord("ctrl-alt-esc"), set()
    events = [(29, 1), (56, 1), (extra, 1), (1, 1), (1, 0), (extra, 0), (1, 1)]
    assert [at for at, event in enumerate(events) if chord.is_struck(held, *event)] == [6]


@pytest.mark.parametrize("text", ["esc", "ctrl-alt-a", "hyper-esc", ""])
def test_a_chord_needs_a_modifier_and_a_key_that_types_nothing(text):
    with pytest.raises(InvalidArgs, match="is no chord"):
        Chord(text)
