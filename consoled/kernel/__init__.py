"""Every ioctl as a small typed function over a descriptor."""
