"""consoled-seat: a seat manager for libseat's compositors. docs/reference/seat.md describes it."""
