"""consoled.toml(5)."""

import consoled.daemon.setup  # noqa: F401 (importing it declares every key)
from consoled.daemon import CONFIG_PATH
from consoled.daemon.config import config_model
from manual.config_keys import Key, tables
from manual.page import Block, Code, Heading, Page, Paragraph, Terms, paragraphs

_DESCRIPTION = """The administrator's settings for consoled(8), in TOML. The daemon never writes
this file. It may be missing, and so may any table. An unknown key or a wrong value is an error
that names the key.

The drop-ins are read after it, in the order of their names, and each replaces the keys that it
sets. `consolectl settings check FILE` reports the mistakes in a file before it is installed."""


def page() -> Page:
    """The page."""
    blocks: list[Block] = [
        Heading(1, "Synopsis"),
        Code(f"{CONFIG_PATH}\n{CONFIG_PATH}.d/*.toml\n{CONFIG_PATH}.d/*.conf"),
        Heading(1, "Description"),
        *paragraphs(_DESCRIPTION),
        Heading(1, "Keys"),
    ]
    for table in tables(config_model()):
        if table.name:
            blocks += [Heading(2, f"[{table.name}]"), *paragraphs(table.doc)]
        blocks.append(Terms({key.name: _meaning(key) for key in table.keys}))
    blocks += [
        Heading(1, "See also"),
        Paragraph(
            "consoled(8), consolectl(1), `/usr/share/doc/consoled/docs/reference/configuration.md`"
        ),
    ]
    return Page(CONFIG_PATH.name, 5, "the configuration of consoled", blocks)


def _meaning(key: Key) -> str:
    default = f" Default: `{key.default}`." if key.default else ""
    return f"{key.doc} Value: {key.kind}.{default}"
