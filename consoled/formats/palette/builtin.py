"""The palettes that need no file."""

from consoled.model.palette import Color, Palette


def _palette(normal: str, bright: str) -> Palette:
    return tuple(Color(*bytes.fromhex(color)) for color in f"{normal} {bright}".split())


BUILT_IN = {
    # What the kernel starts with.
    "vga": _palette(
        "000000 aa0000 00aa00 aa5500 0000aa aa00aa 00aaaa aaaaaa",
        "555555 ff5555 55ff55 ffff55 5555ff ff55ff 55ffff ffffff",
    ),
    # The colours of Solarized, by Ethan Schoonover (MIT licence), in its terminal order.
    "solarized-dark": _palette(
        "073642 dc322f 859900 b58900 268bd2 d33682 2aa198 eee8d5",
        "002b36 cb4b16 586e75 657b83 839496 6c71c4 93a1a1 fdf6e3",
    ),
    # The colours of gruvbox, by Pavel Pertsev (MIT licence).
    "gruvbox-dark": _palette(
        "282828 cc241d 98971a d79921 458588 b16286 689d6a a89984",
        "928374 fb4934 b8bb26 fabd2f 83a598 d3869b 8ec07c ebdbb2",
    ),
    # Every colour has a contrast of at least 7:1 against the black background.
    "high-contrast": _palette(
        "000000 ff6b6b 00d700 e6c300 7c9cff ff70ff 00d7d7 e6e6e6",
        "a0a0a0 ffa0a0 70ff70 ffff40 b0c8ff ffb0ff 80ffff ffffff",
    ),
}
