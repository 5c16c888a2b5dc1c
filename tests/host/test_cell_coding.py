"""Cells under each kind of font. The guest has no VGA text console, so its layout is only here."""

import pytest

from consoled.host.cell_coding import CellCoding
from consoled.model.errors import InvalidArgs, NotSupported
from consoled.model.screen import Cell, Screen
from consoled.protocol.screen_values import CELLS

MAP = {ord("A"): 65, ord("Α"): 65, ord("Ж"): 0x141, 0xFFFD: 4, 0x9B: 5, ord("o"): 111}


@pytest.mark.parametrize(
    ("high_bit", "word", "cell"),
    [
        (0, 0x9C41, Cell("A", 9, 12, 65)),
        (0x100, 0x3941, Cell("Ж", 9, 4, 0x141)),
        (0x800, 0x9C41, Cell("Ж", 1, 12, 0x141)),
    ],
)
def test_each_layout_both_ways(high_bit, word, cell):
    coding = CellCoding(high_bit, MAP)
    assert coding.decode(word) == cell
    assert coding.encode(cell) == coding.encode(cell._replace(glyph=None)) == word


@pytest.mark.parametrize(("high_bit", "cell"), [(0x100, Cell("A", 0, 8)), (0x800, Cell("A", 8, 0))])
def test_512_glyphs_cost_a_bit_of_colour(high_bit, cell):
    with pytest.raises(NotSupported, match="0 to 7"):
        CellCoding(high_bit, MAP).encode(cell)


@pytest.mark.parametrize(
    ("glyph", "printed", "text"),
    [
        (65, "Α", "Α"),
        (65, "x", "A"),
        (65, "漢", "A"),
        (4, "漢", "漢"),
        (5, "\x9b", "\ufffd"),
        (4, "\x1b", "\ufffd"),
        (4, "\u202e", "\ufffd"),
        (4, "\ud800", "\ufffd"),
    ],
)
def test_the_kernels_note_counts_only_where_it_explains_the_glyph(glyph, printed, text):
    assert CellCoding(0, MAP).decode(glyph, ord(printed)).character == text


@pytest.mark.parametrize(
    ("shown", "printed", "text"),
    [
        ("o", "ő", "ő"),
        ("E", "€", "€"),
        ("E", "x", "E"),
        ("E", "\x9b", "E"),
        (" ", "€", " "),
        (" ", "\u200b", "\u200b"),
        (" ", "\u202e", "\u200b"),
        (" ", "\ufe0f", "\ufe0f"),
    ],
)
def test_a_look_alike_stands_for_what_was_printed(shown, printed, text):
    coding = CellCoding(0, MAP, look_alikes=True)
    assert coding.decode(ord(shown), ord(printed)).character == text


def test_only_padding_is_dropped_from_the_text():
    cells = tuple(map(Cell, "漢 字  😀 x "))
    assert Screen(1, len(cells), cells).lines() == ["漢字 😀 x"]
    marked = CELLS.decode(CELLS.encode(tuple(map(Cell, "漢\u200b 😀\u200b x"))))
    assert Screen(1, len(marked), marked).lines() == ["漢 😀 x"]


@pytest.mark.parametrize("data", [b"x", b"A\0\0\0\0\2\0\0", b"A\0\0\0\0\0\x10\0"])
def test_malformed_cells_are_refused(data):
    with pytest.raises(InvalidArgs):
        CELLS.decode(data)


@pytest.mark.parametrize("code", [0x1B, 0x9B, 0xFFFF_FFFF])
def test_cells_from_a_peer_cannot_act_on_a_terminal(code):
    assert CELLS.decode(code.to_bytes(4, "little") + bytes(4))[0].character == "\ufffd"
