"""Lines and blocks, drawn to fit the cell. Those of an outline font stop short of its edges."""

import unicodedata
from collections.abc import Callable
from itertools import pairwise, product

_LIGHT, _HEAVY, _DOUBLE = 1, 2, 3
_WEIGHTS = {"LIGHT": _LIGHT, "SINGLE": _LIGHT, "HEAVY": _HEAVY, "DOUBLE": _DOUBLE}

_Direction = tuple[int, int]
_DIRECTIONS = {"LEFT": [(-1, 0)], "RIGHT": [(1, 0)], "UP": [(0, -1)], "DOWN": [(0, 1)]}
_DIRECTIONS |= {"HORIZONTAL": [(-1, 0), (1, 0)], "VERTICAL": [(0, -1), (0, 1)]}

_SHADES: dict[str, Callable[[int, int], bool]] = {
    "░": lambda x, y: (x + 2 * y) % 4 == 0,
    "▒": lambda x, y: (x + y) % 2 == 0,
    "▓": lambda x, y: (x + 2 * y) % 4 != 0,
}
# The left, top, right and bottom of each block, in eighths of the cell.
_BLOCKS = {"▀": (0, 0, 8, 4), "▐": (4, 0, 8, 8), "▔": (0, 0, 8, 1), "▕": (7, 0, 8, 8)}
_BLOCKS |= {chr(0x2580 + size): (0, 8 - size, 8, 8) for size in range(1, 9)}
_BLOCKS |= {chr(0x2590 - size): (0, 0, size, 8) for size in range(1, 8)}


def box_glyph(character: str, width: int, height: int) -> list[int] | None:
    """The rows of a line, a block or a shade. None for any other character."""
    pixels = product(range(width), range(height))
    if character in _SHADES:
        inked = [pixel for pixel in pixels if _SHADES[character](*pixel)]
    elif character in _BLOCKS:
        sizes = zip(_BLOCKS[character], (width, height) * 2, strict=True)
        left, top, right, bottom = (round(eighths * size / 8) for eighths, size in sizes)
        inked = list(product(range(left, right), range(top, bottom)))
    elif arms := _arms(character):
        thickness = max(1, (width + 2) // 8)
        columns, lines = _bands(width, thickness), _bands(height, thickness)
        inked = [pixel for x, y in _squares(arms) for pixel in product(columns[x], lines[y])]
    else:
        return None
    rows = [0] * height
    for x, y in inked:
        rows[y] |= 1 << (width - 1 - x)
    return rows


def _arms(character: str) -> dict[_Direction, int]:
    """From a name such as BOX DRAWINGS DOWN SINGLE AND RIGHT DOUBLE. An arc gets a corner."""
    name = unicodedata.name(character, "")
    if not name.startswith("BOX DRAWINGS") or "DASH" in name or "DIAGONAL" in name:
        return {}
    arms: dict[_Direction, int] = {}
    weight = _LIGHT
    for words in map(str.split, name.split(" AND ")):
        weight = next((_WEIGHTS[word] for word in words if word in _WEIGHTS), weight)
        arms |= {direction: weight for word in words for direction in _DIRECTIONS.get(word, ())}
    return arms


def _bands(size: int, thickness: int) -> dict[int, range]:
    """Five bands, from -2 to 2, of which the middle three are a line thick."""
    middle = (size - thickness) // 2
    edges = [0, *(min(size, max(0, middle + thickness * at)) for at in range(-1, 3)), size]
    return {band: range(*ends) for band, ends in enumerate(pairwise(edges), -2)}


def _squares(arms: dict[_Direction, int]) -> set[tuple[int, int]]:
    """Which crossings of the bands are inked. A double line is a wide one less its middle."""
    wide, hollow, thin = set(), set(), set()
    for (x, y), weight in arms.items():
        sides = [arms.get(side, 0) for side in ((y, x), (-y, -x))]
        start = -1 if max(sides) > _LIGHT else 0
        if weight == _LIGHT and sides == [_DOUBLE, _DOUBLE] and (-x, -y) not in arms:
            start = 1
        for along, across in product(range(start, 3), (-1, 0, 1)):
            square = (x * along + y * across, y * along + x * across)
            if weight != _LIGHT:
                wide.add(square)
            if not across and weight == _LIGHT:
                thin.add(square)
            if not across and weight == _DOUBLE and along >= 0:
                hollow.add(square)
    return wide - hollow | thin
