"""The numbers in both kinds of map."""

import re

# Few enough digits that no conversion is slow.
_NUMBER = re.compile(r"0x(?P<hex>[0-9a-f]{1,8})|(?P<octal>0[0-7]{0,11})|[1-9][0-9]{0,9}", re.I)
_CODE_POINT = re.compile(r"U\+([0-9a-f]{1,6})", re.I)


def parse_number(word: str) -> int | None:
    """The value of a decimal, octal or hexadecimal number as C writes it, if the word is one."""
    match = _NUMBER.fullmatch(word)
    if not match:
        return None
    return int(word, 16 if match["hex"] else 8 if match["octal"] else 10)


def parse_code_point(word: str) -> int | None:
    """The value of U+XXXX, if the word has that form."""
    match = _CODE_POINT.fullmatch(word)
    return int(match[1], 16) if match else None
