"""Requests about the calling process's own controlling terminal, which no daemon can make."""

from consoled.kernel.architecture import tty_fetch_int, tty_ioctl, tty_store_int
from consoled.kernel.ioctl import Request

TIOCSCTTY = Request("TIOCSCTTY", 0x540E)
TIOCGPGRP = Request("TIOCGPGRP", 0x540F)
TIOCSPGRP = Request("TIOCSPGRP", 0x5410)
TIOCNOTTY = Request("TIOCNOTTY", 0x5422)
TIOCGSID = Request("TIOCGSID", 0x5429)


def set_controlling_terminal(fd: int, *, steal: bool = False) -> None:
    """Make `fd` the controlling terminal of this process, which must have just called setsid().

    `steal` takes it from another session, which needs CAP_SYS_ADMIN.
    """
    tty_ioctl(fd, TIOCSCTTY, int(steal))


def give_up_controlling_terminal(fd: int) -> None:
    """Detach from `fd`. If this process leads the session, the foreground group gets SIGHUP."""
    tty_ioctl(fd, TIOCNOTTY)


def get_foreground_group(fd: int) -> int:
    """The foreground process group of our controlling terminal, or of a pty given its master."""
    return tty_fetch_int(fd, TIOCGPGRP)


def set_foreground_group(fd: int, group: int) -> None:
    """Bring a group of our session to the foreground. From the background, ignore SIGTTOU first."""
    tty_store_int(fd, TIOCSPGRP, group)


def get_session(fd: int) -> int:
    """The session of our controlling terminal, or of a pty given its master."""
    return tty_fetch_int(fd, TIOCGSID)
