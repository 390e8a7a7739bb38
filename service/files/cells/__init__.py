"""Turns one cell into a value."""
