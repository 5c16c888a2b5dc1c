"""Every ioctl as a small typed function over a descriptor.

The functions that docs/reference/requests.md names are public, with the classes in their signatures.
"""
