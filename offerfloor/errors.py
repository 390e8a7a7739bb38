"""The errors that the Python API raises."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from events import errors


class Problem(NamedTuple):
    """One fault in the input. `field` is empty if the fault is in a whole event or file."""

    place: str
    field: str
    cause: str


class Refused(Exception):
    """The input was refused, and nothing was recorded. The message names the place and the cause."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems)


class NotFound(Refused):
    """The ledger holds no such SCR, PTID, RIP, seq or cursor."""


class CursorRetired(Refused):
    """The feed no longer holds the change that this cursor was given for. Read the status again, and follow on."""


class LedgerError(Refused):
    """The ledger file cannot be opened, read or written."""


_PUBLIC_TYPES = {errors.NotFound: NotFound, errors.CursorRetired: CursorRetired, errors.LedgerError: LedgerError}


@contextmanager
def public_errors() -> Iterator[None]:
    """Raises each error that a user can act on as a `Refused`."""
    try:
        yield
    except errors.Refused as refusal:
        problems = [Problem(str(problem.place), problem.field, problem.cause) for problem in refusal.problems]
        raise Refused(str(refusal), problems) from None
    except errors.OfferfloorError as error:
        public_type = next(
            (public for internal, public in _PUBLIC_TYPES.items() if isinstance(error, internal)), Refused
        )
        raise public_type(str(error)) from None
    except OSError as error:
        raise Refused(f"{error.filename}: {error.strerror or error}") from None
