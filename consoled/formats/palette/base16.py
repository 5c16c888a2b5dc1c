"""base16 schemes in YAML, with the colours at the top level or under `palette`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from consoled.formats.files import mistake
from consoled.formats.palette.colors import hex_color
from consoled.model.palette import Palette
from consoled.model.text import printable

# The scheme's colour for each of the terminal's, as base16's own shell themes assign them.
_ANSI_ORDER = [f"base0{digit}" for digit in "08BADEC5" + "38BADEC7"]
_MAX_DEPTH = 20


def parse_base16(text: str, path: Path) -> Palette:
    """Parse a scheme."""
    # YAML forbids these even in a comment, which is where a legacy encoding leaves them.
    text = "".join(char if char.isprintable() or char == "\n" else "?" for char in text)
    values = {key.lower(): (line, value) for line, key, value in _scalar_pairs(text, path)}
    if missing := sorted({key for key in _ANSI_ORDER if key.lower() not in values}):
        raise mistake(path, None, f"no value is given for {', '.join(missing)}")
    colors = []
    for key in _ANSI_ORDER:
        line, value = values[key.lower()]
        if not value:
            raise mistake(path, line, f"'{key}' is empty; put quotes around a colour with a '#'")
        colors.append(hex_color(value.strip(), path, line))
    return tuple(colors)


def _scalar_pairs(text: str, path: Path) -> Iterator[tuple[int, str, str]]:
    """The line, key and value of each scalar in a mapping.

    Only the parser's events are used. No document is built, so 000000 stays a string, no tag is
    obeyed, and an alias cannot multiply anything.
    """
    import yaml  # Slow to import, and most palettes are not YAML.

    anchors: dict[str | None, str] = {}
    open_nodes: list[list[str] | None] = [None]  # For a mapping, its keys and values so far.
    for event in _events(text, path):
        line = event.start_mark.line + 1
        if isinstance(event, yaml.CollectionEndEvent):
            open_nodes.pop()
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.ScalarEvent):
                anchors[event.anchor] = event.value
            is_collection = isinstance(event, yaml.CollectionStartEvent)
            value = "..." if is_collection else anchors.get(event.anchor, f"*{event.anchor}")
            if (items := open_nodes[-1]) is not None:
                items.append(value)
                if len(items) % 2 == 0:
                    yield line, items[-2], value
            if is_collection:
                open_nodes.append([] if isinstance(event, yaml.MappingStartEvent) else None)
        if len(open_nodes) > _MAX_DEPTH:
            raise mistake(path, line, f"the YAML is nested more than {_MAX_DEPTH} deep")


def _events(text: str, path: Path) -> Iterator[Any]:
    import yaml

    try:
        yield from yaml.parse(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        problem = f"this is not valid YAML: {printable(str(error.problem)[:200])}"
        raise mistake(path, mark.line + 1 if mark else None, problem) from None
    except (ValueError, OverflowError):  # PyYAML lets these out, as for the escape \UFFFFFFFF.
        raise mistake(path, None, "this is not valid YAML: a number in it is too large") from None
