"""How long work tells its caller how far it has got."""

from typing import Protocol

from projections.projector import Advance


class Progress(Protocol):
    def __call__(self, doing: str, total: int | None, unit: str = "event") -> Advance:
        """Gives the function to call as each lot is done."""


def quiet(doing: str, total: int | None, unit: str = "event") -> Advance:
    return lambda count: None
