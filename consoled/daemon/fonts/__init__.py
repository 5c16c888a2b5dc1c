"""Fonts, and the maps that lead to their glyphs."""
