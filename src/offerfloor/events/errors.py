"""Errors that a user can act on. Anything else that is raised is a bug."""

from collections.abc import Iterable
from typing import NamedTuple

MAX_PROBLEMS = 50


class OfferfloorError(Exception):
    """The message names the place, the cause and, where there is one, the fix."""


class LedgerError(OfferfloorError):
    """The ledger file cannot be opened, read or written."""


class LedgerDamaged(LedgerError):
    """SQLite cannot make sense of part of the file."""


class NotFound(OfferfloorError):
    """A report was asked about something that the ledger does not hold."""


class Place(NamedTuple):
    """Where a row came from: a file or request, its line there, and its number if it is in a JSON list."""

    source: str
    line: int = 0
    item: int = 0

    def __str__(self) -> str:
        return self.source + (f", line {self.line}" if self.line else "") + (f", item {self.item}" if self.item else "")


class Problem(NamedTuple):
    place: Place
    field: str
    cause: str
    conflict: bool = False

    def __str__(self) -> str:
        return ": ".join(part for part in (str(self.place), self.field, self.cause) if part)


class Refused(OfferfloorError):
    """Input that was turned away whole."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = sorted(problems, key=lambda problem: problem.place)
        self.problems = found[:MAX_PROBLEMS]
        lines = [str(problem) for problem in self.problems]
        if len(found) > MAX_PROBLEMS:
            lines.append(f"There are more; only the first {MAX_PROBLEMS} problems are listed.")
        super().__init__("\n".join(lines))


def shown(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value[:60]) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
