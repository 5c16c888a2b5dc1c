"""Giving memory back to the system."""

import ctypes

_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # Only glibc has it, or needs it.


def trim_heap() -> None:
    """Left alone, glibc keeps every free page that lies below one in use."""
    if _malloc_trim:
        _malloc_trim(ctypes.c_size_t(0))
