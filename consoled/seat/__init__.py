"""consoled-seat: a seat manager for libseat's compositors. docs/desktops.md describes it."""
