"""How long work tells its caller how far it has got."""

from collections.abc import Callable

from projections.projector import Advance

# Given what is being done and to how many events, returns the function to call as each lot is done.
Progress = Callable[[str, int | None], Advance]


def quiet(doing: str, total: int | None) -> Advance:
    return lambda count: None
