"""Asks about a sheet that may be another version of a second one, since both would be read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any

from events.errors import quoted
from service.files.clashes import ONE_PER_MONTH_TYPES
from service.files.layouts import choices
from service.files.layouts.binding import BoundTable
from service.files.layouts.lines import Line, LineReader
from service.files.layouts.model import READ
from service.files.layouts.questions import Question
from service.files.layouts.targets import Record

# The values of each line, by the site, PTID or locality and the month that it is for.
_Lines = dict[tuple[str, str], dict[str, Any]]


def version_questions(tables: Sequence[BoundTable]) -> Iterator[Question]:
    """Sales are not compared: two for one month are both real, and one counted twice cannot let an offer pass."""
    by_record: dict[Record, list[BoundTable]] = defaultdict(list)
    for bound in tables:
        for record in bound.records:
            if record.type in (*ONE_PER_MONTH_TYPES, "balance_opened"):
                by_record[record].append(bound)
    for record, alike in by_record.items():
        if len({bound.table.sheet.name for bound in alike}) < 2:
            continue
        lines = [(bound, _lines(bound, record)) for bound in alike]
        for (bound, own), (other, others) in permutations(lines, 2):
            sheet = bound.table.sheet
            if sheet.name == other.table.sheet.name or own == others or bound.layout.of_sheet(sheet.name) == READ:
                continue
            has_same_headings = bound.table.headings == other.table.headings
            reason = _disagreement(own, others, has_same_headings) or (has_same_headings and _odd_name(bound))
            if reason:
                text = (
                    f"this sheet and {quoted(other.table.sheet.name)} each record {record}s, and {reason}. "
                    "Is this sheet in force?"
                )
                yield Question(("sheets", sheet.name), sheet.place(), text, choices.SHEETS)


def _lines(bound: BoundTable, record: Record) -> _Lines:
    lines = LineReader(bound).lines(record, record == bound.records[0], None)
    return {_key(line): line.values for line in lines if isinstance(line, Line) and line.record == record}


def _key(line: Line) -> tuple[str, str]:
    values = line.values
    month = values.get("month") or values.get("letter_date") or values.get("counted_through")
    return str(values.get("scr") or values.get("ptid") or values.get("locality")), str(month)


def _disagreement(own: _Lines, others: _Lines, has_same_headings: bool) -> str | None:
    shared = sorted(own.keys() & others.keys())
    for key in shared:
        if any(others[key].get(field, value) != value for field, value in own[key].items() if field != "id"):
            return f"they differ on {quoted(key[0])} for the same month"
    is_a_copy = has_same_headings and 2 * len(shared) > min(len(own), len(others))
    if is_a_copy and (extra := own.keys() - others.keys()):
        return f"they have rows in common, but only this one has a row for {quoted(min(extra)[0])}"
    return None


def _odd_name(bound: BoundTable) -> str | None:
    is_set_aside = re.search(r"(?i)\b(old|copy|backup|previous|prior|archived?|draft|lost)\b", bound.table.sheet.name)
    return "this one's name suggests that its rows no longer count" if is_set_aside else None
