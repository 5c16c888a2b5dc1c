"""The Linux console as a system service.

`consoled.client`, `consoled.kernel` and `consoled.model` are public; the rest is not.
"""

__version__ = "1.0.0"
