"""The Display interface. Each member's handler in the daemon says what it does."""

from __future__ import annotations

from io import FileIO
from typing import Annotated, NamedTuple

from consoled import model, protocol
from consoled.dbus.members import Interface
from consoled.dbus.wire import Wire, among, between, options_of, short_text
from consoled.model.blanking import MINUTE_MS, PowerSaving, whole_minutes
from consoled.model.limits import MAX_HEIGHT, MAX_WIDTH
from consoled.protocol.names import BUS_NAME
from consoled.protocol.values import MAX_NAME, Name, VtNumber, VtOrZero

DISPLAY = Interface(
    f"{BUS_NAME}.Display", "What all VTs share of the screen: colours, fonts, blanking."
)

LONGEST_SIDE = 32_767

Vts = list[VtNumber]
Degrees = Annotated[int, among((0, 90, 180, 270), "a rotation in degrees")]
IdleMs = Annotated[
    int,
    Wire(
        "u",
        lambda ms: whole_minutes(ms) * MINUTE_MS,
        hint="milliseconds: whole minutes up to an hour",
    ),
]
Rows = Annotated[int, between(0, LONGEST_SIDE, "the number of rows")]
Columns = Annotated[int, between(0, LONGEST_SIDE, "the number of columns")]
ScanLines = Annotated[int, between(0, LONGEST_SIDE, "the number of scan lines")]
RowHeight = Annotated[int, between(0, 32, "a row's height")]
Punctuation = Annotated[str, short_text(MAX_NAME, "the punctuation")]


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


@DISPLAY.readable()
def blanked() -> bool: ...
@DISPLAY.writable
def blank_timeout() -> IdleMs: ...
@DISPLAY.writable
def kernel_message_vt() -> VtOrZero: ...
@DISPLAY.writable
def palette() -> protocol.screen_values.Colors: ...
@DISPLAY.readable()
def mouse_reporting() -> model.selection.MouseReporting: ...
@DISPLAY.method(repeatable=True)
def blank() -> None: ...
@DISPLAY.method(repeatable=True)
def unblank() -> None: ...
@DISPLAY.method(repeatable=True)
def set_cursor_shape(shape: model.screen.CursorShape) -> None: ...
@DISPLAY.method(repeatable=True)
def set_cursor_blink(blinks: bool) -> None: ...
@DISPLAY.method(repeatable=True)
def resize(rows: Rows, columns: Columns, scan_lines: ScanLines, row_height: RowHeight) -> None: ...
@DISPLAY.method("names", repeatable=True)
def list_palettes() -> list[str]: ...
@DISPLAY.method(repeatable=True)
def load_palette(name: Name) -> None: ...
@DISPLAY.method(repeatable=True)
def set_power_saving(mode: PowerSaving) -> None: ...
@DISPLAY.method(repeatable=True)
def set_power_down_interval(interval_ms: IdleMs) -> None: ...
@DISPLAY.method(repeatable=True)
def set_rotation(degrees: Degrees) -> None: ...
@DISPLAY.method(repeatable=True)
def select(
    first: protocol.screen_values.Place,
    last: protocol.screen_values.Place,
    unit: model.selection.SelectionUnit,
) -> None: ...
@DISPLAY.method(repeatable=True)
def show_pointer(at: protocol.screen_values.Place) -> None: ...
@DISPLAY.method(repeatable=True)
def clear_selection() -> None: ...
@DISPLAY.method(repeatable=True)
def set_word_characters(punctuation: Punctuation) -> None: ...
@DISPLAY.method()
def report_mouse(button: model.selection.MouseButton, at: protocol.screen_values.Place) -> None: ...
@DISPLAY.method("names", repeatable=True)
def list_fonts() -> list[str]: ...
@DISPLAY.method("pending", repeatable=True)
def load_font(name: Name, vts: Vts) -> list[int]: ...
@DISPLAY.method("pending", repeatable=True)
def load_font_with_options(name: Name, options: HowToLoad, vts: Vts) -> list[int]: ...
@DISPLAY.method("pending", repeatable=True)
def set_font(font: protocol.screen_values.FontData, vts: Vts) -> list[int]: ...
@DISPLAY.method("pending", repeatable=True)
def reset_font(vts: Vts) -> list[int]: ...
@DISPLAY.method("names", repeatable=True)
def list_unicode_maps() -> list[str]: ...
@DISPLAY.method("pending", repeatable=True)
def load_unicode_map(name: Name, vts: Vts) -> list[int]: ...
@DISPLAY.method("pending", repeatable=True)
def set_unicode_map(unicode_map: protocol.screen_values.UnicodeData, vts: Vts) -> list[int]: ...
@DISPLAY.method("names", repeatable=True)
def list_screen_maps() -> list[str]: ...
@DISPLAY.method(repeatable=True)
def load_screen_map(name: Name) -> None: ...
@DISPLAY.method(repeatable=True)
def set_screen_map(screen_map: protocol.screen_values.ScreenData) -> None: ...
@DISPLAY.method("screen_map", repeatable=True)
def get_screen_map() -> protocol.screen_values.ScreenData: ...
@DISPLAY.method("fd")
def capture_console() -> FileIO: ...
@DISPLAY.method()
def release_console() -> None: ...
