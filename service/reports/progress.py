"""The callback by which a long job reports its progress."""

from typing import Protocol

from projections.projector import Advance


class Progress(Protocol):
    def __call__(self, doing: str, total: int | None, unit: str = "record") -> Advance:
        """Returns the function to call as each batch is done."""


def no_progress(doing: str, total: int | None, unit: str = "record") -> Advance:
    return lambda count: None
