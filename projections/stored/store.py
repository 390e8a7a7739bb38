"""The stored projections together, and one commit's edits to them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from sqlite3 import Connection
from typing import Generic, TypeVar

from events.storage.chain import Commit
from projections.stored.changes import Change, ChangeStore
from projections.stored.claim_scopes import ClaimScopeStore
from projections.stored.credits import Credited, CreditStore
from projections.stored.doubt_changes import DoubtChangeStore
from projections.stored.feed_parts import FeedPartStore, NewPart, TouchedSite, sale_parts, site_parts
from projections.stored.findings import FindingStore, Scoped
from projections.stored.monthly import MonthlyStore
from projections.stored.names import NameStore
from projections.stored.results import ResultStore
from projections.stored.spans import Span, SpanStore
from tariff.doubts.checks.sales import SHORTFALL
from tariff.doubts.finding import Finding
from tariff.doubts.kinds import is_grouped_by_cause
from tariff.doubts.stages import Result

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
    """One commit's edits. They are saved afterwards, because computing them reads what was stored before."""

    spans: Edits[Span] = field(default_factory=Edits)
    credits: Edits[Credited] = field(default_factory=Edits)
    findings: Edits[Scoped] = field(default_factory=Edits)
    results: dict[tuple[str, str], Result | None] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    touched_sites: list[TouchedSite] = field(default_factory=list)
    voided_offers: set[tuple[str, str]] = field(default_factory=set)  # The month and PTID of each.
    has_confirmations: bool = False  # Whether it added or voided a confirmed position.
    # The SCRs whose replayed events could contradict one another or an earlier event.
    scrs_to_search_for_claims: set[str] = field(default_factory=set)

    def replace_findings(self, scope: str, old: Iterable[Finding], new: Iterable[Finding]) -> None:
        self.findings.replace(
            [(scope, finding) for finding in old], [(scope, finding) for finding in dict.fromkeys(new)]
        )


class Store:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.spans = SpanStore(connection)
        self.credits = CreditStore(connection)
        self.findings = FindingStore(connection)
        self.results = ResultStore(connection)
        self.claim_scopes = ClaimScopeStore(connection)
        self.names = NameStore(connection)
        self.tranches = MonthlyStore(connection, "tranches")
        self.supplier_months = MonthlyStore(connection, "supplier_months")
        self.changes = ChangeStore(connection)
        self.doubt_changes = DoubtChangeStore(connection)
        self.feed_parts = FeedPartStore(connection)
        self.feeds = self.changes, self.doubt_changes, self.feed_parts

    def rows_written(self) -> int:
        """SQLite's count of the rows that this connection has changed, in any table."""
        return self._connection.total_changes

    def save_spans_and_credits(self, commit: Commit, revision: Revision) -> None:
        """These are saved first, because the later stages of a commit read them."""
        self.spans.save(commit.last_seq, revision.spans.dropped, revision.spans.added)
        self.credits.save(commit.last_seq, revision.credits.dropped, revision.credits.added)
        placements = {(span.standing.rip, span.standing.ptid) for span in revision.spans.added if span.standing.status}
        self.names.add_ptids(placements - {(span.standing.rip, span.standing.ptid) for span in revision.spans.dropped})

    def save_findings_and_changes(self, commit: Commit, revision: Revision, accepted_kinds: Iterable[str]) -> None:
        edits = revision.findings
        causes = {finding.cause for _, finding in (*edits.dropped, *edits.added) if is_grouped_by_cause(finding)}
        if edits.dropped or edits.added:
            self.findings.save(commit.last_seq, edits.dropped, edits.added)
        causes = causes.union(*map(self.findings.causes_of_kind, accepted_kinds))
        # The part for a stored feed says how many changes that feed had before.
        parts = [
            NewPart("changes", len(revision.changes), revision.changes and self.changes.change_count()),
            *site_parts(revision.touched_sites),
            *sale_parts(_touched_sales(revision)),
            NewPart("doubts", len(causes), causes and self.doubt_changes.change_count()),
        ]
        self.feed_parts.save(commit.last_seq, parts)
        if causes:
            self.doubt_changes.save(commit.last_seq, causes)
        self.changes.save(commit, revision.changes)


def _touched_sales(revision: Revision) -> Iterator[tuple[str, str, str]]:
    yield from ((month, ptid, "offer_voided") for month, ptid in revision.voided_offers)
    for _, finding in (*revision.findings.dropped, *revision.findings.added):
        if finding.kind == SHORTFALL.code:
            yield finding.month, finding.ptid, "shortfall"
