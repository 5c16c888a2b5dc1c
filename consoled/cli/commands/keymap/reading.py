"""Reading the keymaps and layouts that a command names, where the daemon cannot."""

import contextlib
from pathlib import Path

from consoled.cli.invocation import Invocation
from consoled.cli.output import live_name
from consoled.cli.values import is_file
from consoled.formats.distro.system_values import layout_called
from consoled.formats.files import mistake, read_file
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.overlay import laid_over
from consoled.formats.keymap.reader import read_keymap
from consoled.formats.keymap.search import KEYMAPS
from consoled.formats.xkb import own
from consoled.formats.xkb.compiling import CompiledLayout, Fragment, compile_layout
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Keymap, Layout


async def read_sources(
    run: Invocation, below: Keymap | None = None, *, is_check: bool = False
) -> Keymap:
    """The keymaps of the argument `sources`, laid over `below` or else the kernel's default."""
    keymap, has_csi = below or default_keymap(), True
    with contextlib.suppress(ConsoleError):  # With no daemon, a file's mistakes are still told.
        has_csi = is_check or "csi-keys" in await (await run.console()).features()
    fragments: list[Path] = []
    warnings: list[str] = []
    for place, source in enumerate(run.args.sources):
        try:
            compiled = _xkb_source(source, names_layout=is_check and run.args.layouts)
        except Fragment:
            path = Path(source)
            if len(fragments) < place:
                problem = "it changes only some keys of an XKB layout, so name it before the others"
                raise mistake(path, None, problem) from None
            fragments.append(path)
            base = await _layout_in_use(run, path) if below else Layout("us")
            compiled = own.compile_over(base, fragments)
        if compiled:
            keymap = compiled.keymap
            warnings += compiled.warnings + compiled.details * is_check
        else:
            path = Path(source) if is_file(source) else KEYMAPS.find(source)
            found = read_keymap(path, features=["KT_CSI"] * has_csi)
            keymap = laid_over(keymap, found.changes)
            warnings += found.warnings
    for warning in dict.fromkeys(warnings):
        run.warn(f"warning: {warning}")
    return keymap


async def _layout_in_use(run: Invocation, fragment: Path) -> Layout:
    """The kernel's tables have lost the levels and types that a fragment is merged into."""
    keyboard = (await run.console()).keyboard
    name = await live_name(await keyboard.keymap_name(), keyboard.infer_keymap)
    layout = layout_called(name.given or name.inferred)
    if not layout or " " in name.given:
        problem = f"it changes only some keys of an XKB layout, and the keymap in use is {name}"
        remedy = "load one with consolectl keymap layout, and then add all such files at once"
        raise mistake(fragment, None, f"{problem}; {remedy}")
    if name.inferred:
        run.warn(f"warning: the keymap in use looks like {name.inferred}, so that is loaded anew")
    return layout


def own_layout(wanted: Layout) -> CompiledLayout | None:
    """None if the daemon can load it by its names."""
    if is_file(wanted.layout):
        return own.compile_file(wanted)
    return compile_layout(wanted, users_xkb_roots()) if own.is_users(wanted) else None


def _xkb_source(source: str, *, names_layout: bool) -> CompiledLayout | None:
    """None if it is a keymap of kbd's, or a pipe, which can be read only once."""
    if not is_file(source):
        return compile_layout(Layout(source), users_xkb_roots()) if names_layout else None
    is_xkb = (path := Path(source)).is_file() and own.is_xkb(read_file(path))
    return own.compile_file(Layout(str(path))) if is_xkb else None
