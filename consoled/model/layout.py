"""The name of an XKB layout. It stands apart since a keymap is slow to import."""

from typing import NamedTuple


class Layout(NamedTuple):
    """An XKB layout, named as for setxkbmap. Lists are separated by commas."""

    layout: str
    variant: str = ""
    model: str = ""
    options: str = ""
