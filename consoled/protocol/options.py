"""The options that some methods take, as `a{sv}`."""

from typing import Annotated, NamedTuple

from consoled.dbus.wire import BOOL, between, options_of, short_text
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.model.modes import MAX_VT
from consoled.protocol.values import MAX_NAME


class ReserveOptions(NamedTuple):
    """The bounds of a reserved VT's number."""

    lowest: int = 0
    highest: int = MAX_VT


Bounds = Annotated[
    ReserveOptions,
    options_of(ReserveOptions, lowest=between(0, MAX_VT, "it"), highest=between(1, MAX_VT, "it")),
]


class ControlOptions(NamedTuple):
    """How to control a VT, and for whom."""

    graphics: bool = True
    release_timeout_ms: int = 1000
    for_pid: int = 0
    for_uid: int = 0


_ID = between(0, 0xFFFF_FFFF, "it")
HowToControl = Annotated[
    ControlOptions,
    options_of(
        ControlOptions,
        graphics=BOOL,
        release_timeout_ms=between(0, 30_000, "it"),
        for_pid=_ID,
        for_uid=_ID,
    ),
]


class FontOptions(NamedTuple):
    """How to load a font."""

    height: int = 0
    scale: int = 1
    unicode_map: str = ""


HowToLoad = Annotated[
    FontOptions,
    options_of(
        FontOptions,
        height=between(0, MAX_HEIGHT, "it"),
        scale=between(1, MAX_WIDTH, "it"),
        unicode_map=short_text(MAX_NAME, "it"),
    ),
]
