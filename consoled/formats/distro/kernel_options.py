"""The kernel's command line."""

import re

_OPTION = re.compile(r"""(?:"[^"]*"?|'[^']*'?|[^\s"'])+""")


def parse_kernel_options(text: str) -> dict[str, str]:
    """The last value of each option, with hyphens in its name made underscores, as systemd does.

    An `rd.` option counts too, below the plain one: the initramfs has loaded what it names.
    """
    options: dict[str, str] = {}
    for word in sorted(_words(text), key=lambda word: not word.startswith("rd.")):
        name, _, value = word.removeprefix("rd.").partition("=")
        options[name.replace("-", "_")] = value
    return options


def framebuffer_font(text: str) -> str:
    """The built-in font that `fbcon=font:` names, if any does. The option may come many times."""
    parts = [
        part for word in _words(text) if word.startswith("fbcon=") for part in word[6:].split(",")
    ]
    return next(
        (part.removeprefix("font:") for part in parts[::-1] if part.startswith("font:")), ""
    )


def _words(text: str) -> list[str]:
    return [re.sub("[\"']", "", word) for word in _OPTION.findall(text)]
