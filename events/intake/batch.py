"""The events of one commit, checked one by one and put in the form in which they are stored."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from sys import intern
from typing import NamedTuple

from events.errors import MAX_PROBLEMS_COLLECTED, Place, Problem, Refused
from events.intake.exact_json import Row
from events.intake.parsing import parse_event
from events.kinds.base import Event
from events.ledger import Entry
from events.storage.origins import ImportProvenance
from events.values.names import parse_name

DERIVED_ID_PREFIX = "row-"


class Delivery(NamedTuple):
    """How a batch that was read from files was submitted."""

    owner: str = ""  # The RIP, or empty for an operator. Each has sources of its own.
    source: str | None = None
    # Whether the source takes over the earlier import of which its file is an edit.
    adopts: bool = False
    options: str = "{}"
    unread_sheets: tuple[str, ...] = ()
    reason: str | None = None  # Why the files are right where they contradict the ledger.


class Batch:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.problems: list[Problem] = []
        # The SCRs and ids of malformed rows, so that other rows that name them are not reported as errors too.
        self.malformed_scrs: set[str] = set()
        self.malformed_ids: set[str] = set()
        # Just before the batch is recorded, its delivery is turned into provenance, and perhaps into voids.
        self.delivery: Delivery | None = None
        self.provenance: ImportProvenance | None = None
        self.notes: list[str] = []

    def add(self, rows: Iterable[Row | Problem]) -> "Batch":
        """Validates and adds the rows of one file or request."""
        ranks: Counter[str] = Counter()
        for row in rows:
            if len(self.problems) >= MAX_PROBLEMS_COLLECTED:
                raise Refused(self.problems)
            if isinstance(row, Problem):
                self.problems.append(row)
                continue
            place, fields = row
            try:
                self.entries.append(_to_entry(parse_event(fields, place), place, ranks))
            except Refused as refusal:
                self.problems += refusal.problems
                self._remember_malformed(fields)
        return self

    def _remember_malformed(self, fields: object) -> None:
        if isinstance(fields, dict):
            with suppress(ValueError):
                self.malformed_ids.add(parse_name(fields.get("id")))
            with suppress(ValueError):
                self.malformed_scrs.add(parse_name(fields.get("scr")))


def _to_entry(event: Event, place: Place, ranks: Counter[str]) -> Entry:
    # Pydantic's wrappers around its serializer and `isinstance` cost more than the work itself.
    body, fields = event.__pydantic_serializer__.to_json(event, exclude_none=True).decode(), vars(event)
    kind, event_id = fields["type"], fields["id"]
    if id_is_derived := event_id is None:
        # Two identical certifications in one file are two sales, so each gets its rank.
        digest = sha256(body.encode()).hexdigest()[:24]
        ranks[digest] += 1
        event_id = f"{DERIVED_ID_PREFIX}{digest}-{ranks[digest]}"
        body = f'{{"id":"{event_id}",{body[1:]}'
    subject, scrs = intern(event.subject_of(fields)), tuple(event.named_scrs())
    zone = fields["zone"] if kind == "scr_enrolled" else None
    return Entry(event_id, kind, subject, fields.get("month"), body, place, id_is_derived, scrs, zone)


def has_content_derived_id(entry: Entry) -> bool:
    """Whether the id is the one that its content would be given, as in an export of a row that came without one."""
    content = "{" + entry.body.removeprefix(f'{{"id":"{entry.id}",')
    return entry.id.startswith(f"{DERIVED_ID_PREFIX}{sha256(content.encode()).hexdigest()[:24]}-")
