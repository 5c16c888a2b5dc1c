"""Console fonts: finding, reading, writing, scaling and showing them."""

FOLDERS = (
    "/usr/local/share/consolefonts",
    "/usr/local/share/kbd/consolefonts",
    "/usr/share/consolefonts",  # Debian
    "/usr/lib/kbd/consolefonts",  # Fedora
    "/usr/share/kbd/consolefonts",  # Arch
)
