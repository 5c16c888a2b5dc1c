"""Plain values and errors, shared by every other package.

Their classes are public, and so are HOLE, KEEP, MAX_VT, Palette, ScreenMap and UnicodeMap.
"""
