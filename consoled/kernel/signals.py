"""Signals as a descriptor, so that those which have arrived can be taken at a chosen moment."""

import ctypes
import os
import signal

_SIGSET_SIZE = 128


def open_signal_file(*numbers: int) -> int:
    """A descriptor that is readable while one of the signals is pending.

    This blocks them for the calling thread and its later threads, so call it before any other runs.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    libc = ctypes.CDLL(None, use_errno=True)
    mask = ctypes.create_string_buffer(_SIGSET_SIZE)
    for number in numbers:
        libc.sigaddset(mask, number)
    fd: int = libc.signalfd(-1, mask, os.O_NONBLOCK | os.O_CLOEXEC)
    if fd < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), "signalfd")
    return fd


def take_pending(number: int) -> bool:
    """Take every pending instance of a blocked signal. Returns whether there was any."""
    found = False
    while signal.sigtimedwait([number], 0):
        found = True
    return found
