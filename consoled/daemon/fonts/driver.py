"""The font as a setting: the fonts of all VTs at once."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from consoled.daemon.config import Config, KeyName, Keys
from consoled.daemon.context import Context
from consoled.daemon.fonts.assignments import Assignments, choice_for
from consoled.daemon.fonts.font_io import is_shown, obstacle, read_font, write_fonts
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.fonts.records import ALL, FontChoice, FontRecord, FontTable
from consoled.daemon.records import CUSTOM
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, Driver, Source
from consoled.formats.charmaps import UNICODE_MAPS, read_unicode_map
from consoled.formats.font.names import family_and_height
from consoled.host.uevents import Trigger
from consoled.host.vts import on_vt
from consoled.kernel import font as kernel
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import InvalidArgs, NotSupported
from consoled.model.limits import MAX_GLYPHS, MAX_HEIGHT, MAX_WIDTH
from consoled.model.settings import Setting
from consoled.protocol import vt as vt_api


class FontKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    font: KeyName = ""
    """A system font, "auto" for one that suits the screen, or a family and a height, such as
    "JetBrains Mono 28"."""
    font_characters: Annotated[str, Field(max_length=MAX_GLYPHS)] = ""
    """What a family is to draw, beside ASCII and the letters of the system's language."""
    font_height: Annotated[StrictInt, Field(ge=1, le=MAX_HEIGHT)] | None = None
    """Which of the fonts in a .cp file."""
    scale: Annotated[StrictInt, Field(ge=1, le=MAX_WIDTH)] = 1
    """Enlarge the font this many times."""
    unicode_map: KeyName = ""
    """A system map from characters to glyphs, instead of the font's own."""

    @model_validator(mode="after")
    def _check_font(self) -> Self:
        self.require("font", "font_characters", "font_height", "scale")
        return self


class FontDriver(Driver[FontRecord, FontTable], setting=Setting.FONT):
    """The kernel cannot give every font back, so a trial judges them VT by VT."""

    reapply_on = frozenset({Trigger.NEW_SCREEN})
    is_comparable = False
    is_written_last = True

    def __init__(
        self, context: Context, changes: Changes, assignments: Assignments, lookup: FontLookup
    ) -> None:
        self._context = context
        self._assignments = assignments
        self._lookup = lookup
        changes.register(self)

    def configured(self, config: Config) -> Source | None:
        asked = config.keys(FontKeys)
        keys = asked.font, asked.font_height or 0, asked.scale, asked.unicode_map

        def find() -> FontRecord:
            family, height = family_and_height(asked.font)
            if height and asked.font not in self._lookup.listing.names():
                if keys[1:] != (0, 1, ""):
                    raise InvalidArgs("font-height, scale and unicode-map do not go with a family")
                return FontRecord.of(self._lookup.draw(family, height, asked.font_characters))
            if asked.font_characters:
                raise InvalidArgs('font-characters needs a family and a height, such as "Hack 28"')
            if asked.font:
                return FontRecord.of(self._lookup.find(*keys))
            entries = read_unicode_map(UNICODE_MAPS.find(asked.unicode_map))
            return FontRecord.of(FontChoice("", entries))

        words = asked.font or f"Unicode map {asked.unicode_map}"
        marks = (*keys, asked.font_characters) if asked.font_characters else keys
        return self.looked_up(words, marks, find) if asked.font or asked.unicode_map else None

    def read(self) -> FontTable:
        """Every VT's font, but for those that cannot give theirs now."""
        shown = {}
        seen: dict[tuple[int, _Raw], FontChoice] = {}
        for vt in _readable():
            loaded = self._assignments.choice_for(vt)
            key = id(loaded), on_vt(vt, _raw)  # Most VTs are alike, and decoding a font is slow.
            shown[vt] = seen[key] = seen.get(key) or on_vt(vt, _read, loaded)
        return FontTable.of(self._assignments.wanted, shown)

    def read_value(self) -> FontRecord:
        """The active VT's font, or else the one for all, or else any VT's."""
        active = self._context.active_vt.last_seen
        if obstacle(active) and ALL in self._assignments.wanted:
            return FontRecord.of(self._assignments.wanted[ALL])
        vt = next(iter(_readable()), active) if obstacle(active) else active
        loaded = self._assignments.choice_for(vt)
        if loaded and loaded.built_in and on_vt(vt, is_shown, loaded):
            return FontRecord.of(loaded)
        return FontRecord.of(on_vt(vt, _read, loaded, CUSTOM))

    def to_state(self, value: FontRecord) -> FontTable:
        return FontTable.model_construct(fonts=[value], wanted={ALL: 0})

    def restate(self, desired: Callable[[], FontRecord], vt: int) -> FontTable | None:
        """Assignments sees to an applied font. A new driver may take one that has failed."""
        return None if ALL in self._assignments.wanted else super().restate(desired, vt)

    def refit(self, saved: FontRecord) -> FontRecord:
        return FontRecord.of(self._lookup.refit(saved.choice())) if saved.auto else saved

    def is_met(self, value: FontRecord) -> bool:
        choice = value.choice()
        return all(on_vt(vt, is_shown, choice) for vt in _readable())

    def words(self, value: FontRecord) -> str:
        return value.name or CUSTOM

    def write(self, new: FontTable, undo: ExitStack) -> Commit:
        return self.revert(new, False, undo)

    def revert(self, before: FontTable, is_recorded: bool, undo: ExitStack) -> Commit:
        """With `is_recorded`, a VT keeps a font that someone has loaded behind our back."""
        loaded = self._assignments.choice_for
        wanted, shown = before.choices()
        spare = wanted.get(ALL) or (shown[min(shown)] if shown else None)
        fonts = {
            vt: choice
            for vt in sorted({*allocated_vts(), *wanted} - {ALL})
            if (choice := shown.get(vt) or wanted.get(vt) or spare)
            and not (is_recorded and _is_foreign(vt, loaded(vt)))
        }
        pending = write_fonts(fonts, {vt: loaded(vt) for vt in fonts}, undo)
        for vt in pending.keys() & shown.keys():
            if shown[vt] != choice_for(vt, wanted):
                wanted[vt] = shown[vt]
        pending = {vt: why for vt, why in pending.items() if choice_for(vt, wanted)}
        return lambda: self._assignments.adopt(wanted, pending, fonts)

    def adopt(self, value: FontRecord) -> None:
        wanted = self._assignments.wanted | {ALL: value.choice()}
        self._assignments.adopt(wanted, self._assignments.pending, {})
        self._context.announce(vt_api.font_name, vts=allocated_vts())

    def forget(self) -> None:
        self._assignments.adopt({}, {}, {})
        self._context.announce(vt_api.font_name, vt_api.font_pending, vts=allocated_vts())


_Raw = tuple[kernel.Shape, kernel.Glyphs | None, bytes]


def _readable() -> list[int]:
    return [vt for vt in allocated_vts() if not obstacle(vt)]


def _is_foreign(vt: int, loaded: FontChoice | None) -> bool:
    return not obstacle(vt) and not (loaded and on_vt(vt, is_shown, loaded))


def _raw(fd: int) -> _Raw:
    shape = kernel.font_shape(fd)
    return shape, kernel.glyphs(fd, shape), kernel.unicode_pairs(fd)


def _read(fd: int, loaded: FontChoice | None, unknown: str = "") -> FontChoice:
    name = loaded.name if loaded and is_shown(fd, loaded) else ""
    if name and loaded and loaded.font:
        return loaded
    try:
        font = read_font(fd, loaded)
    except NotSupported as error:
        raise NotSupported(f"the present font cannot be recorded: {error}") from None
    return FontChoice(name or unknown, font.unicode_map, font)
