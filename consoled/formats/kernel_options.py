"""The kernel's command line."""

import re

_OPTION = re.compile(r"""(?:"[^"]*"?|'[^']*'?|[^\s"'])+""")


def parse_kernel_options(text: str) -> dict[str, str]:
    """The last value of each option, with hyphens in its name made underscores, as systemd does.

    An `rd.` option counts too, below the plain one: the initramfs has loaded what it names.
    """
    options: dict[str, str] = {}
    words = [re.sub("[\"']", "", word) for word in _OPTION.findall(text)]
    for word in sorted(words, key=lambda word: not word.startswith("rd.")):
        name, _, value = word.removeprefix("rd.").partition("=")
        options[name.replace("-", "_")] = value
    return options
