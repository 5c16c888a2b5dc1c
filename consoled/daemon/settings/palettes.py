"""Palettes as our files hold them."""

from typing import Annotated, Self

from pydantic import Field

from consoled.daemon.records import Named
from consoled.model.palette import PALETTE_SIZE, Color, Palette


class PaletteRecord(Named):
    """Sixteen of #rrggbb."""

    colors: list[Annotated[str, Field(pattern="^#[0-9a-f]{6}$")]] = Field(
        min_length=PALETTE_SIZE, max_length=PALETTE_SIZE
    )

    @classmethod
    def of(cls, name: str, palette: Palette) -> Self:
        """The record of a palette."""
        return cls.model_construct(name=name, colors=list(map(str, palette)))

    def palette(self) -> Palette:
        """The colours."""
        return tuple(Color(*bytes.fromhex(color[1:])) for color in self.colors)
