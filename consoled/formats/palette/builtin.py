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
    # From here on, 0 and 7 are the scheme's background and text: the console has no others.
    # From the themes of the terminal foot 1.13 (MIT licence).
    "apprentice": _palette(
        "262626 af5f5f 5f875f 87875f 5f87af 5f5f87 5f8787 bcbcbc",
        "444444 ff8700 87af87 ffffaf 87afd7 8787af 5fafaf ffffff",
    ),
    "catppuccin": _palette(
        "1e1d2f f28fad abe9b3 fae3b0 96cdfb f5c2e7 89dceb d9e0ee",
        "988ba2 f28fad abe9b3 fae3b0 96cdfb f5c2e7 89dceb d9e0ee",
    ),
    "darcula": _palette(
        "202020 fa5355 126e00 c2c300 4581eb fa54ff 33c2c1 adadad",
        "545454 fb7172 67ff4f ffff00 6d9df1 fb82ff 60d3d1 eeeeee",
    ),
    "dracula": _palette(
        "282a36 ff5555 50fa7b f1fa8c bd93f9 ff79c6 8be9fd f8f8f2",
        "4d4d4d ff6e67 5af78e f4f99d caa9fa ff92d0 9aedfe e6e6e6",
    ),
    "gruvbox-light": _palette(
        "fbf1c7 cc241d 98971a d79921 458588 b16286 689d6a 3c3836",
        "928374 9d0006 79740e b57614 076678 8f3f71 427b58 3c3836",
    ),
    "material": _palette(
        "263238 ff5252 5cf19e ffd740 40c4ff ff4081 64fcda eceff1",
        "b0bec5 ff8a80 b9f6ca ffe57f 80d8ff ff80ab a7fdeb ffffff",
    ),
    "nord": _palette(
        "2e3440 bf616a a3be8c ebcb8b 81a1c1 b48ead 88c0d0 d8dee9",
        "4c566a bf616a a3be8c ebcb8b 81a1c1 b48ead 8fbcbb eceff4",
    ),
    "selenized-dark": _palette(
        "103c48 fa5750 75b938 dbb32d 4695f7 f275be 41c7b9 adbcbc",
        "2d5b69 ff665c 84c747 ebc13d 58a3ff ff84cd 53d6c7 cad8d9",
    ),
    "selenized-light": _palette(
        "fbf3db d2212d 489100 ad8900 0072d4 ca4898 009c8f 53676d",
        "d5cdb6 cc1729 428b00 a78300 006dce c44392 00978a 3a4d53",
    ),
    "solarized-light": _palette(
        "fdf6e3 dc322f 859900 b58900 268bd2 d33682 2aa198 657b83",
        "cb4b16 fdf6e3 93a1a1 839496 657b83 6c71c4 586e75 002b36",
    ),
    "tango": _palette(
        "000000 cc0000 4e9a06 c4a000 3465a4 75507b 06989a babdb6",
        "555753 ef2929 8ae234 fce94f 729fcf ad7fa8 34e2e2 eeeeec",
    ),
    "tempus-night": _palette(
        "1a1a1a ff929f 5fc940 c5b300 5fb8ff ef91df 1dc5c3 e0e0e0",
        "242536 f69d6a 88c400 d7ae00 8cb4f0 de99f0 00ca9a e0e0e0",
    ),
    "tokyonight": _palette(
        "1a1b26 f7768e 9ece6a e0af68 7aa2f7 bb9af7 7dcfff c0caf5",
        "414868 f7768e 9ece6a e0af68 7aa2f7 bb9af7 7dcfff c0caf5",
    ),
    # From Windows Terminal's defaults, by Microsoft (MIT licence).
    "campbell": _palette(
        "0c0c0c c50f1f 13a10e c19c00 0037da 881798 3a96dd cccccc",
        "767676 e74856 16c60c f9f1a5 3b78ff b4009e 61d6d6 f2f2f2",
    ),
    "one-half-dark": _palette(
        "282c34 e06c75 98c379 e5c07b 61afef c678dd 56b6c2 dcdfe4",
        "5a6374 e06c75 98c379 e5c07b 61afef c678dd 56b6c2 dcdfe4",
    ),
    # From kanagawa.nvim, by Tommaso Laurenzi (MIT licence).
    "kanagawa": _palette(
        "1f1f28 c34043 76946a c0a36e 7e9cd8 957fb8 6a9589 dcd7ba",
        "727169 e82424 98bb6c e6c384 7fb4ca 938aa9 7aa89f dcd7ba",
    ),
}
