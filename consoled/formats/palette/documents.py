"""Readers of the syntaxes that have a parser: JSON, TOML, INI, property lists and YAML.

Each parser is slow to import, and a file needs only one.
"""

import re
from collections.abc import Iterator
from typing import Any

from consoled.formats.files import mistake
from consoled.formats.palette.reading import MAX_DEPTH, Source, Value
from consoled.model.errors import FormatError
from consoled.model.palette import Color
from consoled.model.text import printable

# Windows Terminal allows comments, and a comma before a closing bracket.
_JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|/\*(?s:.*?)(?:\*/|\Z)')
_JSON_LAST_COMMA = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|,(?=\s*+[\]}])')
_MAX_DOTS_IN_A_LINE = 200
_ITERM_KEY = re.compile(r"ansi ([0-9]{1,2}) color(?: \((\w+)\))?", re.I)
_P3_TO_SRGB = ((1.2249, -0.2249, 0), (-0.0421, 1.0421, 0), (-0.0196, -0.0786, 1.0982))


def read_json(source: Source) -> Iterator[Value]:
    """Windows Terminal's, pywal's and Gogh's."""
    import json

    text = source.text
    for surplus in (_JSON_COMMENT, _JSON_LAST_COMMA):
        text = surplus.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    try:
        return _values_of(json.loads(text), source)
    except json.JSONDecodeError as error:
        raise _invalid("JSON", source, error.lineno, error.msg.removesuffix(" at")) from None
    except ValueError as error:
        raise _invalid("JSON", source, None, error) from None
    except RecursionError:
        raise _too_deep("file", source) from None


def read_toml(source: Source) -> Iterator[Value]:
    """Alacritty's and WezTerm's."""
    import tomllib

    # tomllib's memory grows with the square of a dotted key's length.
    if any(line.count(".") > _MAX_DOTS_IN_A_LINE for line in source.text.split("\n")):
        raise _too_deep("file", source)
    try:
        return _values_of(tomllib.loads(_without_controls(source.text)), source)
    except ValueError as error:
        line = re.search(r" \(at line (\d+), column \d+\)$", str(error))
        problem = str(error)[: line.start() if line else None]
        raise _invalid("TOML", source, int(line[1]) if line else None, problem) from None
    except RecursionError:
        raise _too_deep("file", source) from None


def read_ini(source: Source) -> Iterator[Value]:
    """foot's and Konsole's. Both have keys before the first section, and no continued lines."""
    import configparser

    parser = configparser.RawConfigParser(
        allow_no_value=True, delimiters="=", inline_comment_prefixes="#;", strict=False
    )
    lines = (" ".join(line.split()).replace("= #", "=#") for line in source.text.split("\n"))
    try:
        parser.read_file(["[main]", *lines])
    except configparser.ParsingError as error:
        raise _invalid("INI", source, error.errors[0][0] - 1, "expected KEY=VALUE") from None
    return (
        Value((section, key), (word or "").strip("\"'"), source.path)
        for section in parser.sections()
        for key, word in parser.items(section)
    )


def read_plist(source: Source) -> Iterator[Value]:
    """iTerm2's, which may hold a light and a dark scheme beside the usual one."""
    import plistlib

    # The declaration may name an encoding that the text is no longer in.
    xml = re.sub(r"\A\s*<\?xml[^>]*>", "", _without_controls(source.text)).encode()
    is_binary = source.data.startswith(b"bplist")
    try:
        kind = plistlib.FMT_BINARY if is_binary else plistlib.FMT_XML
        entries = plistlib.loads(source.data if is_binary else xml, fmt=kind).items()
    except Exception as error:  # plistlib lets out whatever a damaged file leads it to.
        raise _invalid("plist", source, getattr(error, "lineno", None), error) from None
    for key, entry in entries:
        if isinstance(key, str) and (match := _ITERM_KEY.fullmatch(key)):
            keys = (*filter(None, [match[2]]), f"Ansi {match[1]} Color")
            try:
                yield Value(keys, str(_iterm_color(entry)), source.path)
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
                problem = f"'{key}' needs a red, a green and a blue component from 0 to 1"
                raise mistake(source.path, None, problem) from None


def _iterm_color(entry: Any) -> Color:
    entry = {key.lower(): value for key, value in entry.items()}
    parts = [float(entry[f"{name} component"]) for name in Color._fields]
    if not all(-0.5 < part < 1.5 for part in parts):  # A wide gamut's go a little beyond.
        raise ValueError
    if entry.get("color space") == "P3":
        light = [v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in parts]
        light = [sum(a * b for a, b in zip(row, light, strict=True)) for row in _P3_TO_SRGB]
        parts = [v * 12.92 if v <= 0.0031308 else 1.055 * v ** (1 / 2.4) - 0.055 for v in light]
    return Color(*(round(255 * min(1, max(0, part))) for part in parts))


def read_yaml(source: Source) -> Iterator[Value]:
    """base16's, Gogh's, and Alacritty's before 0.13.

    Only the parser's events are used. No document is built, so 000000 stays a string, no tag is
    obeyed, and an alias cannot multiply anything.
    """
    import yaml

    anchors: dict[str | None, str] = {}
    open_nodes: list[list[str] | None] = [None]  # For a mapping, its keys and values so far.
    for event in _yaml_events(source):
        line = event.start_mark.line + 1
        if isinstance(event, yaml.CollectionEndEvent):
            open_nodes.pop()
        elif isinstance(event, yaml.NodeEvent):
            if isinstance(event, yaml.ScalarEvent):
                anchors[event.anchor] = event.value
            is_collection = isinstance(event, yaml.CollectionStartEvent)
            word = "..." if is_collection else anchors.get(event.anchor, f"*{event.anchor}")
            if (items := open_nodes[-1]) is not None:
                items.append(word)
                if len(items) % 2 == 0:
                    keys = tuple(node[-2:][0] for node in open_nodes if node)
                    yield Value(keys, word, source.path, line)
            if is_collection:
                open_nodes.append([] if isinstance(event, yaml.MappingStartEvent) else None)
        if len(open_nodes) > MAX_DEPTH:
            raise _too_deep("YAML", source, line)


def _yaml_events(source: Source) -> Iterator[Any]:
    import yaml

    try:
        yield from yaml.parse(_without_controls(source.text), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        raise _invalid("YAML", source, mark.line + 1 if mark else None, error.problem) from None
    except (ValueError, OverflowError):  # PyYAML lets these out, as for the escape \UFFFFFFFF.
        raise _invalid("YAML", source, None, "a number in it is too large") from None


def _values_of(node: object, source: Source, keys: tuple[str, ...] = ()) -> Iterator[Value]:
    if len(keys) > MAX_DEPTH:
        raise _too_deep("file", source)
    if isinstance(node, dict | list):
        for key, each in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _values_of(each, source, (*keys, str(key)))
    else:  # A number is no colour: it has lost the digits that it was written with.
        yield Value(keys, node if isinstance(node, str) else "", source.path)


def _without_controls(text: str) -> str:
    """The parsers forbid these even in a comment, which is where a legacy encoding leaves them."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def _invalid(syntax: str, source: Source, line: int | None, problem: object) -> FormatError:
    return mistake(source.path, line, f"this is not valid {syntax}: {printable(str(problem)[:99])}")


def _too_deep(what: str, source: Source, line: int | None = None) -> FormatError:
    return mistake(source.path, line, f"the {what} is nested more than {MAX_DEPTH} deep")
