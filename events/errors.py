"""Errors that a user can act on. Anything else that is raised is a bug."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

MAX_PROBLEMS = 50
# Reading goes on past many problems of one cause, so that they do not hide the others.
MAX_PROBLEMS_COLLECTED = 5000
_VALUE = re.compile(r"""'[^']*'|"[^"]*"|[0-9][0-9.,-]*""")
_MAX_LISTED_SEPARATELY = 5
REPAIR_ADVICE = "`offerfloor verify` finds damage, and `offerfloor rebuild` restores the projections"


class OfferfloorError(Exception):
    """The message names the place, the cause and, where there is one, the fix."""


class LedgerError(OfferfloorError):
    """The ledger file cannot be opened, read or written."""


class NoLedger(LedgerError):
    """The file is missing, or blank because no ledger has yet been created in it."""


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
    # The workbook's sheet, with which `source` ends. `column` is set where one row holds several events, one a cell.
    sheet: str = ""
    column: str = ""
    # The text of the row's cells that were not read.
    unread: str = ""

    def __str__(self) -> str:
        if self.column:
            return f"{self.source}, cell {self.column}{self.line}"
        line = f", {'line' if self.columns is None else 'row'} {self.line}" if self.line else ""
        return self.source + line + (f", item {self.item}" if self.item else "")

    def cell(self, field: str) -> str | None:
        index = re.search(r"\[([0-9]+)\]\.", field)
        row = self.item_rows[int(index[1])] if index and self.item_rows else self.line
        columns = self.columns or {}
        letters = columns.get(field) or columns.get(re.sub(r"\[[0-9]+\]", "", field))
        return f"{letters}{row}" if letters else None


class Problem(NamedTuple):
    place: Place
    field: str
    cause: str
    conflict: bool = False
    is_question: bool = False

    @property
    def spot(self) -> str:
        """The cell, row or line, without the name of the file or sheet."""
        if cell := self.place.cell(self.field):
            return f"cell {cell}"
        return str(self.place).removeprefix(self.place.source).lstrip(", ")

    @property
    def cause_key(self) -> tuple[str, str, str]:
        """A key shared by problems that one change would fix, which differ only in their places and values."""
        cause = self.cause if self.is_question else _VALUE.sub("", self.cause)  # Each question needs its own answer.
        return self.place.source, re.sub(r"\[[0-9]+\]", "", self.field), cause

    def __str__(self) -> str:
        cell = self.place.cell(self.field)
        where = f"{self.place.source}, cell {cell}" if cell else str(self.place)
        field = re.sub(r".*\.", "", self.field) if cell else self.field
        return ": ".join(part for part in (where, field, self.cause) if part)


@dataclass(frozen=True)
class Unreadable:
    """A placeholder for a value that could not be read, so that validation reports it with the row's other errors."""

    cause: str


class Refused(OfferfloorError):
    """Input that was rejected as a whole, so that none of it was recorded."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        # A bad cell that feeds several events is reported once.
        distinct = sorted(
            {str(problem): problem for problem in problems}.values(), key=lambda problem: problem.place[:3]
        )
        by_cause: dict[object, list[Problem]] = {}
        for problem in distinct:
            by_cause.setdefault(problem.cause_key, []).append(problem)
        groups = [
            group
            for similar in by_cause.values()
            for group in ([similar] if len(similar) > _MAX_LISTED_SEPARATELY else [[problem] for problem in similar])
        ]
        groups.sort(key=lambda group: group[0].place[:3])
        self.found = distinct
        self.problems = distinct[:MAX_PROBLEMS]
        # One problem for each cause. Its text lists the other places that have the same cause.
        self.summaries = [_summary(group) for group in groups[:MAX_PROBLEMS]]
        lines = [str(problem) for problem in self.summaries]
        if len(groups) > MAX_PROBLEMS or len(distinct) >= MAX_PROBLEMS_COLLECTED:
            lines.append(f"There are more; only the first {len(self.summaries)} problems are listed.")
        super().__init__("\n".join(lines))


def _summary(group: list[Problem]) -> Problem:
    first, *rest = group
    if not rest:
        return first
    values = [_VALUE.search(problem.cause) if problem.cause != first.cause else None for problem in rest[:8]]
    locations = [
        problem.spot + (f" ({value[0]})" if value else "") for problem, value in zip(rest, values, strict=False)
    ]
    more = f" and {len(rest) - len(locations):,} more" if len(rest) > len(locations) else ""
    return first._replace(cause=f"{first.cause}. The same in {len(rest):,} more: {', '.join(locations)}{more}")


def quoted(value: object) -> str:
    """Formats a user's value for an error message: shortened, and with control characters escaped."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value[:60]) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
