"""Declaring a command once. Its parser, help, man page and completion all come from that."""

from collections.abc import Callable, Coroutine
from typing import Any, NamedTuple

from consoled.cli.invocation import Invocation

Handler = Callable[[Invocation], Coroutine[Any, Any, int | None]]

GROUPS = {
    "every day": {
        "status": "Show the state of the console",
        "switch": "Activate a VT",
        "keymap": "List, load and check keymaps and layouts",
        "font": "List, load and save fonts and their maps",
        "palette": "List, show and set the colours",
        "setup": "Set up the keyboard, the font and the colours in one go",
    },
    "when something is wrong": {
        "doctor": "Say what is wrong with the console",
        "rescue": "Repair a stuck console",
        "monitor": "Print events as they happen",
    },
    "keeping settings": {
        "settings": "Save, apply, import and export settings, and confirm a trial",
        "boot": "Check what the keys will type at a disk's passphrase prompt",
        "snapshot": "Save the state of the console to a file, and restore it",
    },
    "terminals and devices": {
        "vt": "List, change, reserve and lock VTs",
        "screen": "Read, draw, blank, resize and select on the screen",
        "attach": "Use a VT or a serial port from this terminal",
        "tty": "Show and change terminals and serial ports",
        "led": "Show and set the keyboard's LEDs",
        "beep": "Sound the PC speaker",
    },
}
"""The nouns, under the headings of --help."""

NOUNS = {name: summary for group in GROUPS.values() for name, summary in group.items()}
"""Each has a module of its name in consoled.cli.commands, imported only when it is used."""


class Argument(NamedTuple):
    """What argparse's add_argument takes, and what a shell should offer for its value."""

    names: tuple[str, ...]
    options: dict[str, Any]
    completes: tuple[str, ...]


def arg(*names: str, help: str, completes: tuple[str, ...] = (), **options: Any) -> Argument:
    """An argument. `completes` holds "files", "commands", or a listing such as "font list"."""
    return Argument(names, {"help": help, **options}, completes)


class Verb(NamedTuple):
    """A command. The first line of the handler's docstring is its summary."""

    handler: Handler
    arguments: tuple[Argument, ...]
    example: str
    is_concurrent: bool
    """It waits for several things at once, which takes asyncio. So does any with --try."""

    @property
    def description(self) -> str:
        """The docstring, without its indentation."""
        return "\n".join(line.strip() for line in (self.handler.__doc__ or "").strip().splitlines())

    @property
    def summary(self) -> str:
        """One line."""
        return self.description.partition("\n")[0].removesuffix(".")


class Noun:
    """A group of verbs. One whose only verb is named "" is itself the command."""

    def __init__(self, default: str = "") -> None:
        self.default = default
        self.verbs: dict[str, Verb] = {}

    def verb(
        self, name: str, *arguments: Argument, example: str, is_concurrent: bool = False
    ) -> Callable[[Handler], Handler]:
        """Declare a verb. `example` is what follows `consolectl`."""

        def declare(handler: Handler) -> Handler:
            self.verbs[name] = Verb(handler, arguments, example, is_concurrent)
            return handler

        return declare


def load_noun(name: str) -> Noun:
    """The declarations of one of NOUNS."""
    noun: Noun = __import__(f"consoled.cli.commands.{name}", fromlist=["noun"]).noun
    return noun


COMMON_ARGUMENTS = (
    arg("--json", action="store_true", help="print JSON"),
    arg("--no-ask-password", action="store_true", help="fail rather than ask for a password"),
    arg("-H", "--host", metavar="[USER@]HOST", help="act on another machine, through ssh"),
)
