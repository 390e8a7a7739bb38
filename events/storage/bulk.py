"""What a commit of a million events needs from Python itself."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

BULK_EVENTS = 10_000

Row = TypeVar("Row", bound=tuple[Any, ...])


@contextmanager
def collector_paused(pause: bool = True) -> Iterator[None]:
    """A large commit builds millions of acyclic objects, which the cycle collector would walk again and again."""
    pause = pause and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()


def maker(kind: type[Row]) -> Callable[[Iterable[Any]], Row]:
    """Builds a named tuple from all of its fields in order, without the Python call that its own constructor makes."""
    return partial(tuple.__new__, kind)
