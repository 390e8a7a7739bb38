"""Generators, Control and pivotal status, and the whole verdict at any PTID."""
