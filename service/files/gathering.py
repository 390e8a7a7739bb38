"""The events of one or more files, as one batch."""

from collections.abc import Iterable, Iterator

from pydantic_core import from_json

from events.errors import Problem
from events.intake.batch import Batch
from events.intake.exact_json import Row
from projections.snapshot import Snapshot
from service.files.clashes import report_clashes
from service.files.gaps import TELLING_TYPES, Filler, has_a_gap


class Gathering:
    """Files are read first, which takes time and no ledger. Rows with a gap wait until every file is in."""

    def __init__(self) -> None:
        self._batch = Batch()
        self._waiting: list[list[Row]] = []

    def add(self, rows: Iterable[Row | Problem]) -> "Gathering":
        self._waiting.append([])
        self._batch.add(self._ready(rows))
        return self

    def batch(self, view: Snapshot, rip: str | None = None, source: str | None = None) -> Batch:
        if any(self._waiting):
            beside = [from_json(entry.body) for entry in self._batch.entries if entry.type in TELLING_TYPES]
            beside += [fields for rows in self._waiting for _, fields in rows if isinstance(fields, dict)]
            held = view.ledger.origins.held(rip or "", source) if source else {}
            filler = Filler(view, rip, beside, {row.event_id for row in held.values()})
            while self._waiting:
                self._batch.add(filler.filled(self._waiting.pop(0)))
        report_clashes(self._batch)
        return self._batch

    def _ready(self, rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
        # Once one row of a sheet waits, those below it do, so that a later row still replaces an earlier.
        held_sheet = None
        for row in rows:
            if isinstance(row, Problem) or row[0].columns is None or not isinstance(row[1], dict):
                yield row
            elif row[0].source == held_sheet or has_a_gap(row[1]):
                held_sheet = row[0].source
                self._waiting[-1].append(row)
            else:
                yield row
