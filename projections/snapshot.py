"""The ledger and its projections as known at one seq."""

from functools import cached_property
from typing import Final

from events import subjects
from events.ledger import KnownAt, Ledger
from events.storage.chain import Commit
from events.values.months import AFTER_ALL, period_start
from projections.caching import Cache, cached
from projections.market.books import book_of
from projections.market.facts import MarketFacts
from projections.stored.spans import standing_from
from projections.stored.store import Store
from projections.stored.tables import Known
from tariff.doubts.acceptance import Acceptance
from tariff.doubts.checks.sites import UNKNOWN_SCR
from tariff.doubts.finding import Finding, Location, finding_sort_key
from tariff.offers.book import Book
from tariff.offers.position import Position, position_of
from tariff.scrs.standing import Standing


class Snapshot(MarketFacts):
    def __init__(
        self, ledger: Ledger, store: Store, known: Known, party: str | None = None, based_on_seq: int | None = None
    ) -> None:
        super().__init__(ledger, known.seq)
        self.store: Final = store
        self.known: Final = known
        # If a party is set, answers about the market use only public figures and that party's own.
        self.party: Final = party
        # In a what-if, this is the seq of the real ledger under the hypothetical events.
        self.based_on_seq: Final = based_on_seq
        # Under a claim, the months from which some generators' notices apply, by event id.
        self.backdated: dict[str, str] = {}

    @classmethod
    def as_known_at(cls, known_at: KnownAt, ledger: Ledger, store: Store) -> "Snapshot":
        head_seq = ledger.head_seq()
        seq = head_seq if known_at is None else ledger.seq_at(known_at)
        return cls(ledger, store, Known(seq, is_head=seq == head_seq))

    @classmethod
    def at_end_of(cls, commit: Commit, ledger: Ledger, store: Store) -> "Snapshot":
        """The commit must be the last one projected. The ledger itself may go on past it."""
        return cls(ledger, store, Known(commit.last_seq, is_head=True))

    @property
    def as_of_seq(self) -> int:
        return self.seq if self.based_on_seq is None else self.based_on_seq

    def earlier(self, seq: int) -> "Snapshot":
        return self if seq == self.seq else self._at(seq).seen_by(self.party)

    @cached
    def _at(self, seq: int) -> "Snapshot":
        return Snapshot.as_known_at(seq, self.ledger, self.store)

    def seen_by(self, party: str | None) -> "Snapshot":
        return self if party == self.party else self._for_party(party)

    @cached
    def _for_party(self, party: str | None) -> "Snapshot":
        return Snapshot(self.ledger, self.store, self.known, party, self.based_on_seq)

    def as_what_if(self, based_on_seq: int) -> "Snapshot":
        return Snapshot(self.ledger, self.store, self.known, self.party, based_on_seq)

    def findings(self, since: str, through: str) -> list[Finding]:
        findings = self.store.findings.between(self.known, since, through)
        # An enrollment in any month ends these findings, so they are computed here and not stored by month.
        for span in self.store.spans.never_enrolled(self.known):
            message = f"No enrollment of {span.scr} is in force. This record takes effect once one is recorded."
            for event in self.ledger.unvoided(subjects.SCR + span.scr, self.seq, since, through):
                at = Location(event.subject, event.month, None)
                findings.append(UNKNOWN_SCR.finding(at, message, event.id, scrs=[span.scr]))
        return sorted(findings, key=finding_sort_key)

    @cached_property
    def acceptances(self) -> list[Acceptance]:
        fields = (event.fields() for event in self.ledger.undated(subjects.ACCEPTANCE, self.seq))
        return [
            Acceptance(
                accepted["id"],
                accepted["kind"],
                frozenset(accepted["events"]),
                accepted.get("through", AFTER_ALL),
                accepted["reason"],
                tuple(accepted.get("figures", ())),
            )
            for accepted in fields
        ]

    @cached
    def scrs_at(self, ptid: str, month: str) -> tuple[Position, Book]:
        book = book_of(self.ledger.unvoided(subjects.PTID + ptid, self.seq, month, month), self)
        return book.position(self._unsold_position(ptid, month), month), book

    def carried_tranches(self, ptid: str, month: str) -> dict[str, Standing]:
        """The standings that earlier months left to a generator's tranches."""
        _, stored = self.store.tranches.before(ptid, self.known, month) or ("", {})
        return {name: standing_from(fields) for name, fields in stored.items()}

    def _unsold_position(self, ptid: str, month: str) -> Position:
        runs = self._runs_read(ptid, period_start(month))
        for from_month, to_month, position in runs:
            if from_month <= month < to_month:
                return position
        members = self.store.spans.members(ptid, self.known, month)
        runs.append((members.from_month, members.to_month, position := position_of(ptid, month, members.standings)))
        return position

    @cached
    def _runs_read(self, ptid: str, season: str) -> list[tuple[str, str, Position]]:
        """The runs of months in which a PTID's SCRs do not change. The caller adds each run as it reads one."""
        return []


class ProjectingSnapshot(Snapshot):
    """The projector's view of the commit that it is applying, while it rewrites the tables.

    Any write on the connection empties the cache, so no stage can be given what was read before an earlier one saved.
    """

    def __init__(self, commit: Commit, ledger: Ledger, store: Store) -> None:
        super().__init__(ledger, store, Known(commit.last_seq, is_head=True))
        self._rows_written = store.rows_written()

    def cache(self) -> Cache:
        if (rows_written := self.store.rows_written()) != self._rows_written:
            self._rows_written, self._cache = rows_written, {}
        return self._cache
