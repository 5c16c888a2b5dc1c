"""The cursor's shape, and its blinking."""

from pydantic import StrictBool

from consoled.daemon.config import Config, Keys
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.settings.driver import Absent, Source
from consoled.daemon.settings.held import HeldDriver, Partial, on_each_vt
from consoled.host.uevents import Trigger
from consoled.kernel import drawing, sequences
from consoled.model.screen import CursorShape
from consoled.model.settings import Setting
from consoled.protocol import display as display_api


class CursorRecord(Partial):
    """The cursor of every VT, until a program chooses another."""

    shape: CursorShape | None = None
    blinks: StrictBool | None = None


class CursorKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    cursor: CursorShape | None = None
    """The cursor's shape."""
    cursor_blink: StrictBool | None = None
    """Whether the cursor blinks."""


class Cursor(HeldDriver[CursorRecord], setting=Setting.CURSOR):
    """The shape is the kernel's default one, which new VTs get and programs go back to."""

    reapply_on = frozenset({Trigger.NEW_SCREEN})

    @serves(display_api.set_cursor_shape, Action.APPEARANCE)
    async def set_cursor_shape(self, caller: Caller, shape: CursorShape) -> None:
        """Choose the cursor of every VT. A program may still choose another for its own."""
        await self.set_parts(caller, lambda: CursorRecord(shape=shape))

    @serves(display_api.set_cursor_blink, Action.APPEARANCE)
    async def set_cursor_blink(self, caller: Caller, blinks: bool) -> None:
        """Let the cursor blink, or not. Only a framebuffer console can stop it."""

        def make() -> CursorRecord:
            if not drawing.has_fbcon():
                raise Absent("this kernel has no framebuffer console, so the cursor always blinks")
            return CursorRecord(blinks=blinks)

        await self.set_parts(caller, make)

    def configured(self, config: Config) -> Source | None:
        asked = config.keys(CursorKeys)
        return self.if_set(
            CursorRecord.model_construct(shape=asked.cursor, blinks=asked.cursor_blink)
        )

    def present(self, value: CursorRecord) -> CursorRecord:
        return CursorRecord.model_construct(shape=drawing.default_cursor(), blinks=True)

    def put(self, value: CursorRecord, vt: int) -> None:
        if value.shape and value.shape != drawing.default_cursor():
            drawing.set_default_cursor(value.shape)
            on_each_vt(0, sequences.take_default_cursor)
        if value.blinks is not None and drawing.has_fbcon():
            drawing.set_cursor_blink(value.blinks)

    def words(self, value: CursorRecord) -> str:
        blinking = {None: "", True: "blinking", False: "steady"}[value.blinks]
        return ", ".join(filter(None, (value.shape, blinking)))
