"""Values of which any part may be unset: those that the kernel cannot tell, or keeps by device."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool

from consoled.daemon.fonts.records import Vt
from consoled.daemon.records import Record
from consoled.daemon.settings.palettes import PaletteRecord
from consoled.model.blanking import MAX_MINUTES, PowerSaving
from consoled.model.screen import CursorShape
from consoled.model.sound import MAX_HZ, MIN_HZ
from consoled.protocol.keyboard import MAX_INPUT_KEYCODE

MAX_SCANCODES = 512

Degrees = Literal[0, 90, 180, 270]
Scancode = Annotated[int, Field(ge=0, le=0xFFFF_FFFF)]
InputKeycode = Annotated[int, Field(ge=0, le=MAX_INPUT_KEYCODE)]


class Partial(Record):
    """Each field is a part, and None if it is unset."""

    @property
    def is_set(self) -> bool:
        """Whether any part is."""
        return bool(self._parts())

    def over(self, lower: Self) -> Self:
        """With the parts that only `lower` sets."""
        return self._of(lower._parts() | self._parts())

    def within(self, other: Self) -> Self:
        """Only the parts that `other` sets too."""
        return self._of({key: part for key, part in self._parts().items() if key in other._parts()})

    def _parts(self) -> dict[Any, Any]:
        return {name: part for name, part in self if part is not None}

    def _of(self, parts: dict[Any, Any]) -> Self:
        return self.model_construct(**parts)


class _Table(Partial):
    """Each of its `entries` is a part."""

    entries: dict[Any, Any]

    def _parts(self) -> dict[Any, Any]:
        return self.entries

    def _of(self, parts: dict[Any, Any]) -> Self:
        return self.model_construct(entries=dict(sorted(parts.items())))


class ScancodesRecord(_Table):
    """The keycode of each scancode."""

    entries: dict[Scancode, InputKeycode] = Field(default={}, max_length=MAX_SCANCODES)


class VtPalettesRecord(_Table):
    """The VTs that have colours of their own."""

    entries: dict[Vt, PaletteRecord] = Field(default={})


class RotationRecord(Partial):
    """Clockwise."""

    degrees: Degrees | None = None


class CursorRecord(Partial):
    """The cursor of every VT, until a program chooses another."""

    shape: CursorShape | None = None
    blinks: StrictBool | None = None


class PowerDownRecord(Partial):
    """What blanking does to the monitor, and the minutes until it is powered down."""

    mode: PowerSaving | None = None
    minutes: int | None = Field(default=None, ge=0, le=MAX_MINUTES)


class BellRecord(Partial):
    """0 mutes it."""

    hz: Literal[0] | Annotated[int, Field(ge=MIN_HZ, le=MAX_HZ)] | None = None
