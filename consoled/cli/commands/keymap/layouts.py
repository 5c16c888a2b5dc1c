"""consolectl keymap list: XKB's layouts, variants and options, with their descriptions."""

import shutil
import textwrap

from consoled.cli.invocation import Invocation
from consoled.cli.output import table
from consoled.cli.parser import UsageError
from consoled.formats.xkb_registry import Described, Registry, read_registry
from consoled.formats.xkb_roots import users_xkb_roots
from consoled.model.text import matching, printable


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
