"""Offers as one row a point, which `validate` and `import` read back."""

from collections.abc import Iterable, Mapping
from typing import Any

from service.files.writing.flat_events import flat_rows
from service.files.writing.report_cells import Table
from service.reports.verdicts import Verdict

OFFERS = "Offers"
_COLUMNS = ["month", "ptid", "rip", "mw", "price"]


def offer_table(offers: Iterable[Mapping[str, Any]]) -> Table:
    rows = [row for offer in offers for row in flat_rows({**offer, "type": "offer_submitted"})]
    return _COLUMNS + ["omit"] * any("omit" in row for row in rows), rows


def notes_table(notes: Iterable[tuple[str, str]]) -> Table:
    """The headings are chosen so that `import` does not mistake the notes for events."""
    return ["Where", "Notes"], ({"Where": ptid and f"PTID {ptid}", "Notes": text} for ptid, text in notes)


def verdict_table(verdicts: Iterable[Verdict]) -> Table:
    columns = [
        "month",
        "ptid",
        "rip",
        "compliant",
        "highest_floor",
        "violations",
        "warnings",
        "as_of_seq",
        "grounds",
        "reconciled",
    ]
    return columns, verdicts
