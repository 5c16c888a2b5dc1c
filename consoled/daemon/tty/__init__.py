"""Terminals and serial ports."""
