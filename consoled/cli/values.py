"""Reading the words of a command line. A wrong one is wrong usage."""

import os
from argparse import ArgumentTypeError
from collections.abc import Callable

from consoled.model.modes import MAX_VT, LockKey
from consoled.model.text import quoted

MAX_SECONDS = 86_400


def number(lowest: int, highest: int) -> Callable[[str], int]:
    """A whole number in a range, in decimal or with 0x."""

    def read(word: str) -> int:
        try:
            value = int(word, 16 if word.lower().startswith("0x") else 10)
        except ValueError:
            value = lowest - 1
        if not lowest <= value <= highest:
            raise ArgumentTypeError(f"{quoted(word)} is not a number from {lowest} to {highest}")
        return value

    return read


def vt_number(word: str) -> int:
    """3, tty3 or /dev/tty3."""
    return number(1, MAX_VT)(word.removeprefix("/dev/").removeprefix("tty") or word)


def scancode_number(word: str) -> int:
    """A number, or as for setkeycodes hex with a letter in it, where e0xx is an escaped code."""
    is_bare_hex = not word.isdigit() and not word.lower().startswith("0x")
    try:
        code = number(0, 0xFFFF_FFFF)(f"0x{word}" if is_bare_hex else word)
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{quoted(word)} is not a scancode such as 0x3a or e05b") from None
    return code - 0xE000 + 0x80 if 0xE000 <= code < 0xE080 else code


def seconds(word: str) -> float:
    """A time above 0."""
    try:
        value = float(word)
    except ValueError:
        value = 0
    if not 0 < value <= MAX_SECONDS:
        raise ArgumentTypeError(f"{quoted(word)} is not a number of seconds up to {MAX_SECONDS}")
    return value


def lock_keys(word: str) -> frozenset[LockKey]:
    """caps,num,scroll or none."""
    try:
        return frozenset(map(LockKey, [] if word == "none" else word.lower().split(",")))
    except ValueError:
        message = f"{quoted(word)} is not 'none' or a list of caps, num and scroll"
        raise ArgumentTypeError(message) from None


def signed_word(word: str) -> str:
    """A word that may start with a minus, as -echo does. The parser hides that behind a NUL."""
    return word.removeprefix("\0")


def is_file(word: str) -> bool:
    """Whether NAME|FILE means a file: it is a path, or a file here whose name has a suffix.

    So a stray file called `de` or `auto` never stands in for the system's.
    """
    if word.startswith(("/", "./", "../")):
        return True
    return ("." in word or "/" in word) and os.path.isfile(word)  # noqa: PTH113 (a slow import)
