"""Holding no more pages than the daemon uses."""

import ctypes

_PR_SET_THP_DISABLE = 41
_libc = ctypes.CDLL(None)


def avoid_huge_pages() -> None:
    """Where the kernel hands them out unasked, the last one holds up to 2 MB for nothing."""
    _libc.prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def trim_heap() -> None:
    """Left alone, glibc keeps every free page that lies below one in use."""
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(ctypes.c_size_t(0))
