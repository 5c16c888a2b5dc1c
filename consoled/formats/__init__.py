"""Bytes to model values and back: the files that people bring. Nothing here touches a device."""
