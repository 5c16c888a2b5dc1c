"""What a shell should offer at each place on consolectl's command line.

A place is "COMMAND:" for the next word of a command's name, "COMMAND:-" for an option,
"COMMAND:--flag" for that option's value, "COMMAND:0" for an operand, and "COMMAND:more" for those
after the last. The scripts in shells/ find the place, and define the steps. A listing
is a consolectl command that prints one name a line, or a table whose first column is NAME.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from consoled.cli.declare import NOUNS
from manual.commands import COMMON, VERSION, Parameter, commands


class Step(NamedTuple):
    """words (each followed by its description), listing, files, commands or after_comma."""

    name: str
    arguments: tuple[str, ...] = ()


def offers() -> dict[str, list[Step]]:
    """The steps for each place. The command "any" has the common options."""
    places = {":": [_words(NOUNS)], ":-": [_flags([VERSION])], "any:-": [_flags(COMMON)]}
    places |= _values("any", COMMON)
    verbs: dict[str, dict[str, str]] = {}
    for command in commands():
        if verb := command.name.partition(" ")[2]:
            verbs.setdefault(command.noun, {})[verb] = command.verb.summary
        if command.options:
            places[f"{command.name}:-"] = [_flags(command.options)]
        places |= _values(command.name, command.options)
        for position, operand in enumerate(command.operands):
            places[f"{command.name}:{position}"] = list(_steps(operand))
            if operand.repeats:
                places[f"{command.name}:more"] = list(_steps(operand))
    return places | {f"{noun}:": [_words(summaries)] for noun, summaries in verbs.items()}


def _words(descriptions: dict[str, str]) -> Step:
    return Step("words", tuple(part for pair in descriptions.items() for part in pair))


def _flags(options: list[Parameter]) -> Step:
    return _words({flag: option.help for option in options for flag in option.flags})


def _values(command: str, options: list[Parameter]) -> dict[str, list[Step]]:
    valued = [option for option in options if option.value]
    return {f"{command}:{flag}": list(_steps(option)) for option in valued for flag in option.flags}


def _steps(parameter: Parameter) -> Iterator[Step]:
    if "," in parameter.value:
        yield Step("after_comma")
    # In N|next|previous, the lower-case words stand for themselves.
    literal = [word for word in re.split("[|,]", parameter.value) if re.fullmatch("[a-z-]+", word)]
    if words := parameter.choices or literal:
        yield _words(dict.fromkeys(words, ""))
    for source in parameter.completes:
        if source in ("files", "commands"):
            yield Step(source)
        else:
            yield Step("listing", tuple(source.split()))
