"""Readers of the syntaxes that several programs share: JSON, TOML, INI, property lists and YAML.

Each parser is slow to import, and a file needs only one.
"""

import re
from collections.abc import Iterator
from itertools import count, takewhile
from typing import Any

from consoled.formats.files import mistake
from consoled.formats.palette.source import MAX_DEPTH, Source, Value
from consoled.model.errors import FormatError
from consoled.model.text import printable

# Windows Terminal allows comments, and a comma before a closing bracket.
_JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//.*|/\*(?s:.*?)(?:\*/|\Z)')
_JSON_LAST_COMMA = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|,(?=\s*+[\]}])')
_MAX_DOTS_IN_A_LINE = 200
_MAX_YAML_STEPS = 500_000
_INI_COMMENT = re.compile(r"^[#;].*|(?<=[^= ]) ++[#;].*")


def parse_json(source: Source) -> object:
    """The document."""
    import json

    text = source.text
    for surplus in (_JSON_COMMENT, _JSON_LAST_COMMA):
        text = surplus.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise _invalid("JSON", source, error.lineno, error.msg.removesuffix(" at")) from None
    except ValueError as error:
        raise _invalid("JSON", source, None, error) from None
    except RecursionError:
        raise _too_deep("file", source) from None


def read_toml(source: Source) -> Iterator[Value]:
    """Its values, which have no line numbers."""
    import tomllib

    # tomllib's memory grows with the square of a dotted key's length.
    if any(line.count(".") > _MAX_DOTS_IN_A_LINE for line in source.text.split("\n")):
        raise _too_deep("file", source)
    try:
        return values_of(tomllib.loads(_without_controls(source.text)), source)
    except ValueError as error:
        line = re.search(r" \(at line (\d+), column \d+\)$", str(error))
        problem = str(error)[: line.start() if line else None]
        raise _invalid("TOML", source, int(line[1]) if line else None, problem) from None
    except RecursionError:
        raise _too_deep("file", source) from None


def read_ini(source: Source) -> Iterator[Value]:
    """With keys in lower case. configparser would lose the order and the repeats of `include`."""
    section = "main"
    for number, whole in enumerate(source.text.split("\n"), 1):
        line = _INI_COMMENT.sub("", whole.strip())
        key, _, word = map(str.strip, line.partition("="))
        if line.startswith("[") and "]" in line:
            section = line[1 : line.index("]")].lower()
        elif key:
            yield Value((section, key.lower()), word.strip("\"'"), source.path, number)
        elif line:
            raise _invalid("INI", source, number, "expected KEY=VALUE")


def parse_plist(source: Source) -> object:
    """The document, from XML or binary."""
    import plistlib

    # The declaration may name an encoding that the text is no longer in.
    xml = re.sub(r"\A\s*<\?xml[^>]*>", "", _without_controls(source.text)).encode()
    is_binary = source.data.startswith(b"bplist")
    try:
        kind = plistlib.FMT_BINARY if is_binary else plistlib.FMT_XML
        return plistlib.loads(source.data if is_binary else xml, fmt=kind)
    except Exception as error:  # plistlib lets out whatever a damaged file leads it to.
        raise _invalid("plist", source, getattr(error, "lineno", None), error) from None


def read_yaml(source: Source) -> list[Value]:
    """Only the parser's events are used, so 000000 stays a string and no tag is obeyed."""
    import yaml

    events, steps = _yaml_events(source), count()
    anchors: dict[str | None, list[Value]] = {}

    def node(event: Any, depth: int) -> list[Value]:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return anchors.get(event.anchor, [Value((), f"*{event.anchor}", source.path, line)])
        if depth > MAX_DEPTH:
            raise _too_deep("YAML", source, line)
        if isinstance(event, yaml.ScalarEvent):
            found = [Value((), event.value, source.path, line)]
        else:
            found = collection(isinstance(event, yaml.MappingStartEvent), depth + 1)
        anchors[event.anchor] = found
        return found

    def collection(is_mapping: bool, depth: int) -> list[Value]:
        merged, own = list[Value](), list[Value]()
        items = takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), events)
        for place, first in enumerate(items):
            key = (
                "".join(each.word for each in node(first, depth)[:1]) if is_mapping else str(place)
            )
            event = next(events) if is_mapping else first
            for value in node(event, depth):
                if next(steps) > _MAX_YAML_STEPS or len(value.keys) >= MAX_DEPTH:
                    raise mistake(source.path, None, "its aliases make the YAML too large")
                if key != "<<":
                    own.append(value._replace(keys=(key, *value.keys)))
                else:
                    is_list = isinstance(event, yaml.SequenceStartEvent)
                    merged.append(value._replace(keys=value.keys[is_list:]))
        return merged[::-1] + own  # Of those that are merged in, the first counts.

    return [each for at in events if isinstance(at, yaml.NodeEvent) for each in node(at, 1)]


def _yaml_events(source: Source) -> Iterator[Any]:
    import yaml

    try:
        yield from yaml.parse(_without_controls(source.text), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        raise _invalid("YAML", source, mark.line + 1 if mark else None, error.problem) from None
    except (ValueError, OverflowError):  # PyYAML lets these out, as for the escape \UFFFFFFFF.
        raise _invalid("YAML", source, None, "a number in it is too large") from None


def values_of(node: object, source: Source, keys: tuple[str, ...] = ()) -> Iterator[Value]:
    """A document's values. A list's keys are its places, from 0."""
    if len(keys) > MAX_DEPTH:
        raise _too_deep("file", source)
    if isinstance(node, dict | list):
        for key, each in node.items() if isinstance(node, dict) else enumerate(node):
            yield from values_of(each, source, (*keys, str(key)))
    else:  # A number is no colour: it has lost the digits that it was written with.
        yield Value(keys, node if isinstance(node, str) else "", source.path)


def _without_controls(text: str) -> str:
    """The parsers forbid these even in a comment, which is where a legacy encoding leaves them."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in text)


def _invalid(syntax: str, source: Source, line: int | None, problem: object) -> FormatError:
    return mistake(source.path, line, f"this is not valid {syntax}: {printable(str(problem)[:99])}")


def _too_deep(what: str, source: Source, line: int | None = None) -> FormatError:
    return mistake(source.path, line, f"the {what} is nested more than {MAX_DEPTH} deep")
