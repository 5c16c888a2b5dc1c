"""Every ioctl as a small typed function over a descriptor.

The functions in docs/reference/requests.md are public, with the classes in their signatures.
"""
