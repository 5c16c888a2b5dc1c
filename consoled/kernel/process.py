"""Requests about the calling process's own controlling terminal, which no daemon can make."""

from consoled.kernel.tty_ioctl import tty_fetch_int, tty_ioctl, tty_request, tty_store_int

TIOCSCTTY = tty_request("TIOCSCTTY")
TIOCGPGRP = tty_request("TIOCGPGRP")
TIOCSPGRP = tty_request("TIOCSPGRP")
TIOCNOTTY = tty_request("TIOCNOTTY")
TIOCGSID = tty_request("TIOCGSID")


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
