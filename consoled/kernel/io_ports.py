"""Access to the video adapter's I/O ports for the calling thread.

`fd` is any VT. These take CAP_SYS_RAWIO and an x86 machine, and fail with ENXIO when refused.
"""

from consoled.kernel.ioctl import Request, ioctl
from consoled.model.errors import InvalidArgs

KDADDIO = Request("KDADDIO", 0x4B34)
KDDELIO = Request("KDDELIO", 0x4B35)
KDENABIO = Request("KDENABIO", 0x4B36)
KDDISABIO = Request("KDDISABIO", 0x4B37)

VIDEO_PORTS = range(0x3B4, 0x3E0)


def set_port_access(fd: int, port: int, allowed: bool) -> None:
    """Gain or give up one of the VIDEO_PORTS."""
    if port not in VIDEO_PORTS:
        raise InvalidArgs(f"a video port is {VIDEO_PORTS[0]:#x} to {VIDEO_PORTS[-1]:#x}")
    ioctl(fd, KDADDIO if allowed else KDDELIO, port)


def set_video_access(fd: int, allowed: bool) -> None:
    """Gain or give up all the VIDEO_PORTS."""
    ioctl(fd, KDENABIO if allowed else KDDISABIO)
