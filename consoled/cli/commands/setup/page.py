"""One screen of `setup`, laid out for a terminal of any size."""

import contextlib
import curses
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from consoled.model.text import printable

_SAMPLE = "The quick brown fox jumps over the lazy dog. 0O 1lI {}[]() <=> #$%&@"
_ROOMY_ROWS = 20
_WIDEST = 100


class Page(NamedTuple):
    """What is to be shown. All of its text is made printable."""

    titles: Sequence[str]
    current: int
    advice: str
    search: str | None
    """None where there is nothing to search."""
    preface: Sequence[str]
    rows: Sequence[tuple[str, str]]
    selected: int
    tried: str
    is_typing: bool
    notes: Sequence[str]
    keys: str
    promise: str


def draw(window: curses.window, page: Page) -> None:
    """The cursor is left where a typed letter would go, or else on the selected row."""
    window.erase()
    canvas = _Canvas(window)
    is_roomy, top, bottom = canvas.height >= _ROOMY_ROWS, 0, canvas.height - 1
    canvas.bar(bottom, page.keys)
    if is_roomy:
        canvas.bar(0, "Set up the console", page.promise)
        top = 2
    canvas.tabs(top, page.titles, page.current)
    top += 1
    if is_roomy:
        canvas.rule(top)
        canvas.put(top + 1, 0, page.advice)
        top += 3

    notes = textwrap.wrap(
        " ".join(map(printable, page.notes)), canvas.width, max_lines=2 + is_roomy
    )
    bottom -= max(len(notes), is_roomy)
    for row, line in enumerate(notes, bottom):
        canvas.put(row, 0, line, _color(curses.COLOR_YELLOW))
    bottom -= 1
    typing = canvas.field(bottom, "Try typing: ", page.tried)
    if is_roomy and not page.preface:
        bottom -= 3
        canvas.put(bottom + 1, 0, _SAMPLE)
        canvas.swatches(bottom + 2)
    if is_roomy:
        bottom -= bool(page.preface)
        canvas.rule(bottom)

    searching = None
    if page.search is not None:
        searching = canvas.field(top, "Search: ", page.search)
        top += 1
    for line in page.preface[: max(0, bottom - top - len(page.rows))]:
        canvas.put(top, 0, line)
        top += 1
    selected = canvas.list(range(top, bottom), page.rows, page.selected)
    with contextlib.suppress(curses.error):
        window.move(*(typing if page.is_typing else searching or selected))
    window.refresh()


def _color(number: int) -> int:
    try:
        return curses.color_pair(number)
    except curses.error:  # Colours are not in use.
        return 0


class _Canvas:
    """Columns count from a margin, which keeps the text in the middle of a wide screen."""

    def __init__(self, window: curses.window) -> None:
        self._window = window
        self.height, columns = window.getmaxyx()
        self.width = max(8, min(columns - 2, _WIDEST))
        self._margin = max(0, columns - self.width) // 2
        self._accent = _color(curses.COLOR_CYAN)

    def put(self, row: int, column: int, text: str, style: int = 0) -> None:
        with contextlib.suppress(curses.error):  # It lies off a tiny screen.
            cut = printable(text)[: max(0, self.width - column)]
            self._window.addstr(row, self._margin + column, cut, style)

    def bar(self, row: int, left: str, right: str = "") -> None:
        room = self.width - len(left) - 2
        self.put(row, 0, f" {left}{right if len(right) < room else '':>{max(0, room)}} ")
        with contextlib.suppress(curses.error):
            self._window.chgat(row, 0, -1, curses.A_REVERSE)

    def rule(self, row: int) -> None:
        self._window.hline(row, self._margin, curses.ACS_HLINE | self._accent, self.width)

    def tabs(self, row: int, titles: Sequence[str], current: int) -> None:
        """Where they do not all fit, the first ones give way."""
        labels, first, column = [f" {title} " for title in titles], 0, 0
        while first < current and len("".join(labels[first : current + 2])) > self.width:
            first += 1
        for number, label in list(enumerate(labels))[first:]:
            self.put(row, column, label, self._accent | curses.A_REVERSE * (number == current))
            column += len(label)

    def field(self, row: int, label: str, text: str) -> tuple[int, int]:
        """Returns the place after its text, of which the end is shown."""
        shown = printable(text)[-max(1, self.width - len(label) - 1) :]
        self.put(row, 0, label, self._accent)
        self.put(row, len(label), shown)
        return row, self._margin + len(label) + len(shown)

    def swatches(self, row: int) -> None:
        block = "\N{FULL BLOCK}" if self._window.encoding.lower() == "utf-8" else "#"
        for place, style in enumerate((0, curses.A_BOLD)):
            for color in range(1, 8):
                self.put(row, 35 * place + 5 * (color - 1), block * 4, _color(color) | style)

    def list(self, room: range, rows: Sequence[tuple[str, str]], selected: int) -> tuple[int, int]:
        """Returns the place of the selected row."""
        first = max(0, min(selected - len(room) // 2, len(rows) - len(room)))
        shown = [(printable(name), text) for name, text in rows[first : first + len(room)]]
        indent = min(max((len(name) for name, _ in shown), default=0), self.width // 2)
        for number, (name, description) in enumerate(shown, first):
            line = f"{'>' if number == selected else ' '} {name:{max(indent, 12)}}  {description}"
            style = curses.A_REVERSE * (number == selected)
            self.put(room.start + number - first, 0, line.ljust(self.width), style)
        if len(rows) > len(room):
            count = f" {selected + 1} of {len(rows)}"
            self.put(room.start - 1, self.width - len(count), count, self._accent)
        return room.start + selected - first, self._margin
