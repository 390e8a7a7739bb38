"""Collects the events of one or more files into one batch."""

from collections.abc import Iterable, Iterator

from pydantic_core import from_json

from events.errors import Problem
from events.intake.batch import Batch
from events.intake.exact_json import Row
from projections.snapshot import Snapshot
from service.files.clashes import report_clashes
from service.files.gaps import LOOKUP_TYPES, Filler, has_a_gap


class BatchBuilder:
    """Reading files is slow and needs no ledger, so it comes first. Rows with a gap wait until every file is read."""

    def __init__(self) -> None:
        self._batch = Batch()
        self._waiting: list[list[Row]] = []

    def add(self, rows: Iterable[Row | Problem]) -> None:
        self._waiting.append([])
        self._batch.add(self._hold_back_gaps(rows))

    def build(self, view: Snapshot, rip: str | None = None, source: str | None = None) -> Batch:
        if any(self._waiting):
            same_import = [from_json(entry.body) for entry in self._batch.entries if entry.type in LOOKUP_TYPES]
            same_import += [fields for rows in self._waiting for _, fields in rows if isinstance(fields, dict)]
            source_rows = view.ledger.origins.source_rows(rip or "", source) if source else {}
            filler = Filler(view, rip, same_import, {row.event_id for row in source_rows.values()})
            while self._waiting:
                self._batch.add(filler.filled(self._waiting.pop(0)))
        report_clashes(self._batch)
        return self._batch

    def _hold_back_gaps(self, rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
        # Once a row waits, the rest of its sheet waits too, so that a later row still replaces an earlier one.
        held_sheet = None
        for row in rows:
            if isinstance(row, Problem) or row[0].columns is None or not isinstance(row[1], dict):
                yield row
            elif row[0].source == held_sheet or has_a_gap(row[1]):
                held_sheet = row[0].source
                self._waiting[-1].append(row)
            else:
                yield row
