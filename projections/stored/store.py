"""The stored projections together, and one commit's edits to them."""

from dataclasses import dataclass, field
from sqlite3 import Connection
from typing import Generic, TypeVar

from events.storage.chain import Commit
from projections.stored.changes import Change, ChangeStore
from projections.stored.credits import Credited, CreditStore
from projections.stored.findings import Finding, FindingStore
from projections.stored.spans import Span, SpanStore

Row = TypeVar("Row")


@dataclass
class Edits(Generic[Row]):
    dropped: list[Row] = field(default_factory=list)
    added: list[Row] = field(default_factory=list)

    def replace(self, old: list[Row], new: list[Row]) -> None:
        if not old:
            self.added += new
        elif old != new:
            kept = set(old) & set(new)
            self.dropped += [row for row in old if row not in kept]
            self.added += [row for row in new if row not in kept]


@dataclass
class Revision:
    """Held back until the commit is worked out, because working it out reads what was stored before."""

    spans: Edits[Span] = field(default_factory=Edits)
    credits: Edits[Credited] = field(default_factory=Edits)
    findings: Edits[Finding] = field(default_factory=Edits)
    changes: list[Change] = field(default_factory=list)


class Store:
    def __init__(self, connection: Connection) -> None:
        self.spans = SpanStore(connection)
        self.credits = CreditStore(connection)
        self.findings = FindingStore(connection)
        self.changes = ChangeStore(connection)

    def save(self, commit: Commit, revision: Revision) -> None:
        """All but the changes, which the supplier sweep may yet add to."""
        self.spans.save(commit.last_seq, revision.spans.dropped, revision.spans.added)
        self.credits.save(revision.credits.dropped, revision.credits.added)
        self.findings.save(commit.last_seq, revision.findings.dropped, revision.findings.added)
