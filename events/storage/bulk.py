"""Pauses Python's garbage collector during a large commit."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

BULK_EVENTS = 10_000


@contextmanager
def gc_paused(pause: bool = True) -> Iterator[None]:
    """A large commit builds millions of acyclic objects, which the cycle collector would walk again and again."""
    pause = pause and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()
