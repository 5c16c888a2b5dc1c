"""Completion scripts: each shell's part in shells/, with the table of offers filled in.

The table is a function, `_consolectl_steps PLACE DO`. It calls DO with each step's name and
arguments, and fails if there is no such place.
"""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path

from manual.offers import Step
from manual.page import NOTICE

_SHELLS = Path(__file__).with_name("shells")


def script(shell: str, places: dict[str, list[Step]]) -> str:
    """The script for bash, zsh or fish."""
    write = _fish_table if shell == "fish" else _bourne_table
    table = "\n".join([f"# {NOTICE}", *write(places)])
    return (_SHELLS / f"consolectl.{shell}").read_text().replace("# @TABLE@", table)


def _bourne_table(places: dict[str, list[Step]]) -> Iterator[str]:
    yield "_consolectl_steps() {\n    case $1 in"
    for place, steps in places.items():
        yield f"    {shlex.quote(place)})"
        for step in steps:
            yield f'        "$2" {shlex.join([step.name, *step.arguments])}'
        yield "        ;;"
    yield "    *) return 1 ;;\n    esac\n    return 0\n}"


def _fish_table(places: dict[str, list[Step]]) -> Iterator[str]:
    yield "function _consolectl_steps --argument-names place do\n    switch $place"
    for place, steps in places.items():
        yield f"        case {_fish_quote(place)}"
        for step in steps:
            yield " ".join([f"            $do {step.name}", *map(_fish_quote, step.arguments)])
    yield "        case '*'\n            return 1\n    end\n    return 0\nend"


def _fish_quote(word: str) -> str:
    return "'" + re.sub(r"[\\']", r"\\\g<0>", word) + "'"
