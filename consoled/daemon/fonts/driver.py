"""The fonts of all VTs at once, for settings and snapshots. These run in a worker thread."""

from collections.abc import Mapping

from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.font_io import FontChoice, is_shown, obstacle, read_font, write_fonts
from consoled.daemon.stored.fonts import ALL, Choices, FontRecord, FontTable
from consoled.daemon.stored.records import CUSTOM
from consoled.daemon.system.vt_access import on_vt
from consoled.kernel import font as kernel
from consoled.kernel.vt import allocated_vts
from consoled.model.errors import NotSupported


def read_all(keeper: Assignments) -> FontTable:
    """Every VT's font, but for those that cannot give theirs now."""
    shown = {}
    seen: dict[object, FontChoice] = {}
    for vt in _readable():
        loaded = keeper.choice_for(vt)
        key = id(loaded), on_vt(vt, _raw)  # Most VTs are alike, and decoding a font is slow.
        shown[vt] = seen[key] = seen.get(key) or on_vt(vt, _read, loaded)
    return FontTable.of(keeper.wanted, shown)


def read_one(keeper: Assignments, active: int) -> FontRecord:
    """The font that stands for all: the active VT's, or else the one for all, or else any VT's."""
    if obstacle(active) and ALL in keeper.wanted:
        return FontRecord.of(keeper.wanted[ALL])
    vt = next(iter(_readable()), active) if obstacle(active) else active
    loaded = keeper.choice_for(vt)
    if loaded and loaded.built_in and on_vt(vt, is_shown, loaded):
        return FontRecord.of(loaded)
    return FontRecord.of(on_vt(vt, _read, loaded, CUSTOM))


def all_show(font: FontRecord) -> bool:
    """Whether every VT that can have this font now has it."""
    choice = font.choice()
    return all(on_vt(vt, is_shown, choice) for vt in _readable())


def write_all(
    table: FontTable, keeper: Assignments, *, only_ours: bool
) -> tuple[Choices, dict[int, str]]:
    """Write the fonts, whole or not at all. Returns what is now wanted, and who must wait for it.

    With `only_ours`, a VT keeps a font that someone has loaded behind our back.
    """
    wanted, shown = table.choices()
    spare = wanted.get(ALL) or (shown[min(shown)] if shown else None)
    fonts = {
        vt: choice
        for vt in sorted({*allocated_vts(), *wanted} - {ALL})
        if (choice := shown.get(vt) or wanted.get(vt) or spare)
        and not (only_ours and _is_foreign(vt, keeper.choice_for(vt)))
    }
    pending = write_fonts(fonts, {vt: keeper.choice_for(vt) for vt in fonts})
    for vt in pending.keys() & shown.keys():
        if shown[vt] != _choice_for(vt, wanted):
            wanted[vt] = shown[vt]
    return wanted, {vt: why for vt, why in pending.items() if _choice_for(vt, wanted)}


def _choice_for(vt: int, wanted: Mapping[int, FontChoice]) -> FontChoice | None:
    return wanted.get(vt) or wanted.get(ALL)


def _readable() -> list[int]:
    return [vt for vt in allocated_vts() if not obstacle(vt)]


def _is_foreign(vt: int, loaded: FontChoice | None) -> bool:
    return not obstacle(vt) and not (loaded and on_vt(vt, is_shown, loaded))


def _raw(fd: int) -> object:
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
