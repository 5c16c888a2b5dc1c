"""The command line. Only the parser of the command that is named gets built."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn

from consoled import __version__
from consoled.cli.declare import COMMON_ARGUMENTS, GROUPS, NOUNS, Argument, Verb, load_noun
from consoled.cli.output import write
from consoled.cli.values import signed_word
from consoled.model.text import quoted, suggestion

DESCRIPTION = "Show and change the Linux console, through consoled."


class UsageError(Exception):
    """The command line makes no sense."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, example: str, usage: str | None = None) -> None:
        super().__init__(
            prog,
            usage,
            description,
            f"example: consolectl {example}",
            # A fixed width spares the import of shutil, which is slow.
            formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, width=80),
            allow_abbrev=False,
        )

    def add(self, arguments: Iterable[Argument]) -> None:
        for argument in arguments:
            self.add_argument(*argument.names, **argument.options)

    def print_help(self, file: object = None) -> None:
        write(self.format_help(), end="")  # argparse would pass over a failure.

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        write(f"consolectl {__version__}")
        parser.exit()


def parse(words: Sequence[str]) -> tuple[Verb, argparse.Namespace]:
    """The verb that `words` name, and its arguments. Common options may stand anywhere."""
    rest = list(words)
    noun_name = _take_word(rest)
    if not noun_name:
        _offer("consolectl", DESCRIPTION, GROUPS, "font set Lat2-Terminus16", rest)
        noun_name = "status"
    _require_known(noun_name, NOUNS, "consolectl")
    noun = load_noun(noun_name)
    verb_name = "" if "" in noun.verbs else _take_word(rest)
    if verb_name not in noun.verbs and not verb_name:
        summaries = {name: verb.summary for name, verb in noun.verbs.items()}
        example = noun.verbs[noun.default].example
        _offer(
            f"consolectl {noun_name}",
            f"{NOUNS[noun_name]}.",
            {"commands": summaries},
            example,
            rest,
        )
        verb_name = noun.default
    _require_known(verb_name, noun.verbs, f"consolectl {noun_name}")
    verb = noun.verbs[verb_name]
    parser = _Parser(f"consolectl {noun_name} {verb_name}".strip(), verb.description, verb.example)
    parser.add(verb.arguments + COMMON_ARGUMENTS)
    return verb, _parse_verb(parser, verb, rest)


def _parse_verb(parser: _Parser, verb: Verb, words: list[str]) -> argparse.Namespace:
    if any(argument.options.get("type") is signed_word for argument in verb.arguments):
        words = [f"\0{word}" if _is_negated(word) else word for word in words if word != "--"]
    if not any("commands" in argument.completes for argument in verb.arguments):
        if not any(word.startswith("-") and "h" in word for word in words):
            parser.usage = ""  # Or it would be laid out now, though only --help shows it.
        return parser.parse_args(words) if "--" in words else parser.parse_intermixed_args(words)
    arguments = parser.parse_args(words)
    arguments.command = arguments.command[arguments.command[:1] == ["--"] :]
    if not arguments.command:
        parser.error("name a command to run, after --")
    return arguments


def _is_negated(word: str) -> bool:
    return len(word) > 2 and word[0] == "-" and word[1].isalpha() and word[1] != "H"


def _take_word(words: list[str]) -> str:
    """Remove and return the first word that is not a common option or its value."""
    for position, word in enumerate(words):
        if not word.startswith("-") and words[position - 1 : position] not in (["-H"], ["--host"]):
            return words.pop(position)
        if word == "--":
            break
    return ""


def _offer(
    prog: str,
    description: str,
    groups: Mapping[str, Mapping[str, str]],
    example: str,
    words: list[str],
) -> None:
    """Answer --help and --version where no command is named."""
    if {"-h", "--help", "--version"} & set(words):
        lines = [description]
        for heading, commands in groups.items():
            lines += [
                "",
                f"{heading}:",
                *(f"  {name:<12}{text}" for name, text in commands.items()),
            ]
        usage = f"{prog} [OPTION...] COMMAND ..."
        parser = _Parser(prog, "\n".join(lines), example, usage)
        parser.add(COMMON_ARGUMENTS)
        parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
        parser.parse_args(words)


def _require_known(word: str, known: Iterable[str], prog: str) -> None:
    if word not in known:
        hint = suggestion(word, known) or f"; see {prog} --help"
        raise UsageError(f"there is no command {quoted(word)}{hint}")
