"""consolectl's commands, with their arguments as argparse understands them."""

import argparse
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from consoled.cli.declare import COMMON_ARGUMENTS, NOUNS, Argument, Verb, load_noun


class Parameter(NamedTuple):
    """An option or an operand."""

    action: argparse.Action
    completes: tuple[str, ...] = ()

    @property
    def flags(self) -> list[str]:
        """Empty for an operand."""
        return list(self.action.option_strings)

    @property
    def choices(self) -> list[str]:
        """The only values allowed, if they are listed."""
        return [str(choice) for choice in self.action.choices or ()]

    @property
    def value(self) -> str:
        """What stands for its value, or empty if it takes none."""
        if self.action.nargs == 0:
            return ""
        return str(self.action.metavar or "|".join(self.choices) or self.action.dest.upper())

    @property
    def repeats(self) -> bool:
        """Whether it takes any number of words."""
        return self.action.nargs in ("*", "+", argparse.REMAINDER)

    @property
    def is_required(self) -> bool:
        """Whether leaving it out is wrong usage."""
        return self.action.required if self.flags else self.action.nargs not in ("?", "*")

    @property
    def label(self) -> str:
        """As in a list of options: -H, --host HOST."""
        return f"{', '.join(self.flags)} {self.value}".strip()

    @property
    def usage(self) -> str:
        """As in a synopsis."""
        text = " ".join([*self.flags[-1:], self.value]).strip() + "..." * self.repeats
        return text if self.is_required else f"[{text}]"

    @property
    def help(self) -> str:
        """As --help prints it."""
        return (self.action.help or "") % vars(self.action)


class Command(NamedTuple):
    """`name` is what follows consolectl: "font set", or "status"."""

    name: str
    verb: Verb
    is_default: bool

    @property
    def noun(self) -> str:
        """The first word of its name."""
        return self.name.partition(" ")[0]

    @property
    def options(self) -> list[Parameter]:
        """Its own, without the common ones."""
        return [each for each in parameters(self.verb.arguments) if each.flags]

    @property
    def required(self) -> list[Parameter]:
        """The arguments that it cannot do without."""
        return [each for each in parameters(self.verb.arguments) if each.is_required]

    @property
    def operands(self) -> list[Parameter]:
        """In order."""
        return [each for each in parameters(self.verb.arguments) if not each.flags]


def parameters(arguments: Iterable[Argument]) -> list[Parameter]:
    """Declared arguments, with argparse's defaults filled in."""
    parser = argparse.ArgumentParser(add_help=False)
    return [
        Parameter(parser.add_argument(*each.names, **each.options), each.completes)
        for each in arguments
    ]


def commands() -> Iterator[Command]:
    """Every command, in the order of --help."""
    for noun_name in NOUNS:
        noun = load_noun(noun_name)
        for name, verb in noun.verbs.items():
            yield Command(f"{noun_name} {name}".strip(), verb, bool(name) and name == noun.default)


HELP, VERSION = parameters(
    [
        Argument(("-h", "--help"), {"action": "help", "help": "show help, with an example"}, ()),
        Argument(("--version",), {"action": "version", "help": "show the version"}, ()),
    ]
)
COMMON = [*parameters(COMMON_ARGUMENTS), HELP]
"""The options of every command."""
