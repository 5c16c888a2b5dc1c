"""The colours color0 to color15 of an X resources file, read without running a preprocessor."""

import re
from collections.abc import Iterator

from consoled.formats.files import mistake
from consoled.formats.palette.reading import MAX_DEPTH, Source, Value, any_color
from consoled.model.palette import PALETTE_SIZE

# A '!' line is matched too, so that a '/*' in it opens nothing.
_COMMENT = re.compile(r"^ *!.*|/\*(?s:.*?)(?:\*/|\Z)", re.M)
_DIRECTIVE = re.compile(r"# *(\w+) *(\S*) *(.*)")
_RESOURCE = re.compile(r"(?:([\w.*?-]*)[.*])?color([0-9]{1,3}) *:(.*)", re.I)
_OPACITY = re.compile(r"^\[\w+\]")
_SHORT_COLOR = re.compile(r"^#(\w)(\w)(\w)$")


def read_xresources(source: Source) -> Iterator[Value]:
    """Each program's colours are a scheme. Those for all programs (*color1) have no name."""
    # xrdb defines COLOR on any colour screen.
    return _read(source, {"COLOR": ""}, [])


def _read(source: Source, macros: dict[str, str], conditions: list[bool | None]) -> Iterator[Value]:
    """A condition is None if only the preprocessor could tell."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        directive, resource = _DIRECTIVE.fullmatch(line), _RESOURCE.fullmatch(line)
        if resource and int(resource[2]) < PALETTE_SIZE and False not in conditions:
            if not all(conditions):
                problem = "this colour depends on an #if; move it out of that"
                raise mistake(source.path, number, problem)
            program = re.findall(r"[\w-]+", resource[1] or "")[:1]
            color = any_color(_expanded(resource[3], macros), source.path, number, macros)
            yield Value((*program, f"color{int(resource[2])}"), str(color), source.path, number)
        elif directive and directive[1] == "include" and False not in conditions:
            name = line.partition("include")[2].strip()
            name = re.split('[">]', name[1:])[0] if name.startswith(('"', "<")) else name
            yield from _read(source.included(name, number), macros, conditions)
        elif directive:
            _follow(directive, conditions, macros)
            if len(conditions) > MAX_DEPTH:
                problem = f"conditions are nested more than {MAX_DEPTH} deep"
                raise mistake(source.path, number, problem)


def _follow(
    directive: re.Match[str], conditions: list[bool | None], macros: dict[str, str]
) -> None:
    keyword, word, rest = directive.groups()
    if keyword == "define" and all(conditions):
        macros[word] = rest
    elif keyword == "undef" and all(conditions):
        macros.pop(word, None)
    elif keyword in ("ifdef", "ifndef"):
        conditions.append((word in macros) == (keyword == "ifdef"))
    elif keyword == "if":
        conditions.append({"0": False, "1": True}.get(word + rest))
    elif keyword == "elif" and conditions:
        conditions[-1] = None
    elif keyword == "else" and conditions and conditions[-1] is not None:
        conditions[-1] = not conditions[-1]
    elif keyword == "endif" and conditions:
        conditions.pop()


def _expanded(value: str, macros: dict[str, str]) -> str:
    word = _bare(value)
    for _ in range(MAX_DEPTH):
        word = _bare(macros.get(word.partition(" ")[0], word))
    # For X, these digits are the high bits: #f00 is #f00000.
    return _SHORT_COLOR.sub(r"#\g<1>0\g<2>0\g<3>0", word)


def _bare(value: str) -> str:
    """Without a comment after it, or urxvt's opacity before it. Only a name has spaces."""
    value = _OPACITY.sub("", re.split("!|//| #", value.strip()[:256])[0]).strip()
    return value if value.replace(" ", "").isalnum() else value.partition(" ")[0]
