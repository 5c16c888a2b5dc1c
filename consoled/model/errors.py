"""Every error that consoled reports. A message gives the cause and, if there is one, the remedy."""


class ConsoleError(Exception):
    """The base of all our errors."""


class InvalidArgs(ConsoleError):
    """An argument makes no sense."""


class FormatError(InvalidArgs):
    """A file has a mistake in it. The message starts with FILE or FILE:LINE."""


class AccessDenied(ConsoleError):
    """The policy says no."""


class InteractiveAuthorizationRequired(AccessDenied):
    """A password would do, but the call did not allow asking for one."""


class NotSupported(ConsoleError):
    """This kernel, driver, device or daemon cannot do that."""


class LimitsExceeded(ConsoleError):
    """Too big, too deep, too many or too fast."""


class NotFound(ConsoleError):
    """Nothing has that name."""


class NotAllocated(ConsoleError):
    """The VT does not exist yet, and looking at it does not create it."""


class Busy(ConsoleError):
    """Someone else is using it."""


class NotInControl(ConsoleError):
    """The caller does not hold the lease that it tried to use or end."""


class SwitchRefused(ConsoleError):
    """The controller of the active VT said no."""


class SwitchLocked(ConsoleError):
    """Switching is locked."""


class SwitchStuck(ConsoleError):
    """The active VT is in graphics mode with no controller, so the kernel drops every switch."""


class Timeout(ConsoleError):
    """The deadline passed."""


class KernelError(ConsoleError):
    """The kernel refused for a reason that has no name of its own here."""

    @classmethod
    def from_os_error(cls, error: OSError) -> "KernelError":
        """See `in_words`."""
        return cls(in_words(error))


class Unavailable(ConsoleError):
    """The bus or the daemon cannot be reached."""


def in_words(error: Exception) -> str:
    """An error as a sentence. An OSError's file name is a path, or the name of a request."""
    if not isinstance(error, OSError):
        return str(error)
    what, cause = str(error.filename or "the request"), error.strerror or str(error)
    is_about_a_file = "/" in what and not what.startswith(("/dev/", "/sys/"))
    return f"{what}: {cause}" if is_about_a_file else f"the kernel refused {what}: {cause}"
