"""A screen's rows with their colours. The only control sequences are the ones made here."""

from itertools import groupby

from consoled.model.screen import Cell, Screen, without_padding

_PLAIN_FOREGROUND, _PLAIN_BACKGROUND = 7, 0


def colored_lines(screen: Screen) -> list[str]:
    """White on black is left to the reader's terminal, and each row ends in its colours."""
    return [_line(without_padding(screen.row(number))) for number in range(screen.rows)]


def _line(cells: list[Cell]) -> str:
    while cells and cells[-1].character == " " and cells[-1].background == _PLAIN_BACKGROUND:
        cells.pop()
    pieces = []
    for codes, run in groupby(cells, _codes):
        text = "".join(cell.character for cell in run)
        pieces.append(f"\x1b[{codes}m{text}\x1b[0m" if codes else text)
    return "".join(pieces)


def _codes(cell: Cell) -> str:
    colors = (30, cell.foreground, _PLAIN_FOREGROUND), (40, cell.background, _PLAIN_BACKGROUND)
    return ";".join(
        str(base + color % 8 + 60 * (color // 8)) for base, color, plain in colors if color != plain
    )
