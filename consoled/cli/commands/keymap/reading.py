"""The keymaps and layouts that consolectl reads itself, where the daemon cannot."""

import contextlib
import shutil
import textwrap
from pathlib import Path

from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.cli.parser import UsageError
from consoled.cli.values import is_file
from consoled.formats.files import read_file
from consoled.formats.keymap import KEYMAPS, default_keymap, laid_over, read_keymap
from consoled.formats.xkb import CompiledLayout, compile_layout, own
from consoled.formats.xkb_registry import Described, Registry, read_registry
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Keymap, Layout
from consoled.model.text import matching, printable


async def read_sources(
    run: Invocation, below: Keymap | None = None, *, is_for_kernel: bool = True
) -> Keymap:
    """The keymaps of the argument `sources`, laid over `below` or else the kernel's default."""
    keymap, has_csi = below or default_keymap(), True
    with contextlib.suppress(ConsoleError):  # With no daemon, a file's mistakes are still told.
        has_csi = not is_for_kernel or "csi-keys" in await (await run.console()).features()
    for source in run.args.sources:
        path = Path(source) if is_file(source) else KEYMAPS.find(source)
        if is_file(source) and (compiled := _xkb_file(path)):
            keymap, warnings = compiled.keymap, compiled.warnings
        else:
            found = read_keymap(path, features=["KT_CSI"] * has_csi)
            keymap, warnings = laid_over(keymap, found.changes), found.warnings
        for warning in warnings:
            run.warn(f"warning: {warning}")
    return keymap


def own_layout(wanted: Layout) -> CompiledLayout | None:
    """None if the daemon can load it by its names."""
    if is_file(wanted.layout):
        return own.compile_file(wanted)
    return compile_layout(wanted, users_xkb_roots()) if own.is_users(wanted) else None


def _xkb_file(path: Path) -> CompiledLayout | None:
    """None if it is a keymap of kbd's, or a pipe, which can be read only once."""
    is_xkb = path.is_file() and own.is_xkb(read_file(path))
    return own.compile_file(Layout(str(path))) if is_xkb else None


def list_described(run: Invocation, search: str, is_table: bool) -> None:
    """What --layouts or --options asks for, from this machine's lists."""
    if run.args.host:
        raise UsageError("descriptions and options are read on this machine, so not with -H")
    registry = read_registry(users_xkb_roots())
    options = registry.options
    if search:
        options = {name: options[name] for name in matching(search, options)}
    layouts = registry.search(search) if run.args.layouts else {}
    if not is_table:
        run.show_names([*layouts, *(options if run.args.options else ())])
    elif run.args.layouts and not search:
        run.show(None, _overview(registry))
    else:
        is_layout = run.args.layouts and search in registry.layouts
        run.show(None, _table("LAYOUT", layouts) + _table("OPTION", {} if is_layout else options))


def _table(heading: str, described: Described) -> list[str]:
    return table([heading, "DESCRIPTION"], described.items()) if described else []


def _overview(registry: Registry) -> list[str]:
    """Each layout with its variants, and the groups of options."""
    heading, *rows = _table("LAYOUT", dict(sorted(registry.layouts.items())))
    indent = " " * heading.index("DESCRIPTION")
    wrapper = textwrap.TextWrapper(
        shutil.get_terminal_size().columns, indent, indent, break_on_hyphens=False
    )
    lines = [heading]
    for name, row in zip(sorted(registry.layouts), rows, strict=True):
        variants = printable(" ".join(registry.variants.get(name, ())))
        lines += [row, *wrapper.wrap(variants and f"variants: {variants}")]
    groups = " ".join(sorted({printable(name.partition(":")[0]) for name in registry.options}))
    advice = "For more, add a word: consolectl keymap list --layouts de, or --options caps"
    return [*lines, "OPTIONS", *wrapper.wrap(groups), "", advice]
