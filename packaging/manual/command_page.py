"""consolectl(1)."""

from collections.abc import Iterator
from itertools import groupby

from consoled.cli import running
from consoled.cli.declare import NOUNS
from consoled.cli.parser import DESCRIPTION
from manual.commands import COMMON, VERSION, Command, Parameter, commands
from manual.page import Block, Code, Heading, Page, Paragraph, Terms, paragraphs

_WIDTH = 64

_DESCRIPTION = f"""{DESCRIPTION} It works the same on a VT, in a terminal window and over ssh.
Without a command it shows the status. When the policy wants a password, it asks for one.

NAME|FILE is a file if it starts with `/`, `./` or `../`, or if it holds a dot or a slash and such
a file exists. Anything else is looked up by name among the system's files. A file is read with
your own rights."""

_EXIT_STATUS = {
    "0": "Done.",
    str(running.FAILED): "It failed. One line on standard error says why.",
    str(running.WRONG_USAGE): "Wrong usage.",
    str(running.NOT_AUTHORISED): "Not authorised.",
}
_ENVIRONMENT = {
    "DBUS_SYSTEM_BUS_ADDRESS": "The bus to use instead of the system's.",
    "NO_COLOR": "If it is not empty, colour is left out.",
}


def page() -> Page:
    """The page."""
    blocks: list[Block] = [
        Heading(1, "Synopsis"),
        Code("consolectl [OPTION...] COMMAND [ARGUMENT...]"),
        Heading(1, "Description"),
        *paragraphs(_DESCRIPTION),
        Terms(NOUNS),
        Heading(1, "Options"),
        Paragraph("These go with every command, before or after it."),
        terms(COMMON),
        Paragraph(f"`consolectl {VERSION.label}` prints the version."),
    ]
    for noun, group in groupby(commands(), lambda command: command.noun):
        blocks.append(Heading(1, noun))
        for command in group:
            blocks.extend(_command(command))
    blocks += [
        Heading(1, "Exit status"),
        Terms(_EXIT_STATUS),
        Heading(1, "Environment"),
        Terms(_ENVIRONMENT),
        Heading(1, "See also"),
        Paragraph("consoled(8), consoled.toml(5), org.consoled.Console1(5)"),
    ]
    return Page("consolectl", 1, "show and change the Linux console", blocks)


def terms(parameters: list[Parameter]) -> Terms:
    """A list of options and operands."""
    return Terms({each.label: _meaning(each) for each in parameters})


def synopsis(program: str, parameters: list[Parameter]) -> Code:
    """A usage line, folded between arguments."""
    lines = [program]
    for each in parameters:
        if len(f"{lines[-1]} {each.usage}") > _WIDTH:
            lines.append("   ")
        lines[-1] += f" {each.usage}"
    return Code("\n".join(lines))


def _command(command: Command) -> Iterator[Block]:
    if command.name != command.noun:
        yield Heading(2, command.name)
    yield synopsis(f"consolectl {command.name}", command.options + command.operands)
    yield from paragraphs(command.verb.description)
    if command.is_default and not command.required:
        yield Paragraph(f"`consolectl {command.noun}` alone does this.")
    yield terms(command.operands + command.options)
    yield Paragraph(f"Example: `consolectl {command.verb.example}`")


def _meaning(parameter: Parameter) -> str:
    if parameter.choices and parameter.action.metavar:
        return f"{parameter.help} (one of {', '.join(parameter.choices)})"
    return parameter.help
