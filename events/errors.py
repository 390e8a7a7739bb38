"""Errors that a user can act on. Anything else that is raised is a bug."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

MAX_PROBLEMS = 50
MEND_ADVICE = "`offerfloor verify` finds damage, and `offerfloor rebuild` restores the projections"


class OfferfloorError(Exception):
    """The message names the place, the cause and, where there is one, the fix."""


class LedgerError(OfferfloorError):
    """The ledger file cannot be opened, read or written."""


class LedgerDamaged(LedgerError):
    """SQLite cannot make sense of part of the file."""


class NotFound(OfferfloorError):
    """A report was asked about something that the ledger does not hold."""


class CursorRetired(OfferfloorError):
    """A subscriber's cursor was given out for a change that the feed no longer holds."""


class Place(NamedTuple):
    """Where a row came from: a file, sheet or request, its line there, and its number if it is in a JSON list."""

    source: str
    line: int = 0
    item: int = 0
    # For a spreadsheet: each field's column, and the row of each of the event's points or benefits.
    columns: Mapping[str, str] | None = None
    item_rows: tuple[int, ...] = ()

    def __str__(self) -> str:
        line = f", {'line' if self.columns is None else 'row'} {self.line}" if self.line else ""
        return self.source + line + (f", item {self.item}" if self.item else "")

    def cell(self, field: str) -> str | None:
        index = re.search(r"\[([0-9]+)\]\.", field)
        row = self.item_rows[int(index[1])] if index and self.item_rows else self.line
        letters = (self.columns or {}).get(re.sub(r"\[[0-9]+\]", "", field))
        return f"{letters}{row}" if letters else None


class Problem(NamedTuple):
    place: Place
    field: str
    cause: str
    conflict: bool = False

    def __str__(self) -> str:
        cell = self.place.cell(self.field)
        where = f"{self.place.source}, cell {cell}" if cell else str(self.place)
        field = re.sub(r".*\.", "", self.field) if cell else self.field
        return ": ".join(part for part in (where, field, self.cause) if part)


@dataclass(frozen=True)
class Unreadable:
    """Stands in a row for a value that could not be read, so that validation reports it with the row's other faults."""

    cause: str


class Refused(OfferfloorError):
    """Input that was turned away whole."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        found = sorted(problems, key=lambda problem: problem.place[:3])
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
