"""The change feed. A change says: from `month` on, `after` holds where `before` did."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, get_args

from pydantic_core import from_json, to_json

from events.ledger import Recorded
from events.storage.chain import Commit
from projections.stored.cursors import ChangeIdentity, Feed
from projections.stored.spans import Selection, any_of

# The kinds that are stored, and that a subscription gets if it names none.
DefaultKind = Literal["status", "floor", "released_kw", "rip", "ptid", "offer", "pivotal", "generator"]
# The other columns of an SCR's status. Their changes are computed from its spans when they are read.
ColumnKind = Literal[
    "ucap_kw",
    "mitigated_kw",
    "floor_ended",
    "layers",
    "zone",
    "name",
    "basis",
    "note",
    "stated_by",
    "released_up_to_kw",
]
SaleKind = Literal["offer_voided", "shortfall"]
Kind = Literal[DefaultKind, ColumnKind, SaleKind, "doubt"]
KindOrAll = Literal[Kind, "all"]

DEFAULT_KINDS: tuple[Kind, ...] = get_args(DefaultKind)
COLUMN_KINDS: tuple[Kind, ...] = get_args(ColumnKind)
SALE_KINDS: tuple[Kind, ...] = get_args(SaleKind)
KINDS: tuple[Kind, ...] = get_args(Kind)


class Change(NamedTuple):
    month: str
    scr: str | None
    ptid: str
    rip: str
    kind: Kind
    before: Any
    after: Any
    cause: list[dict[str, str]]

    def is_placed_in(self, selection: Selection) -> bool:
        """The filter by PTID and RIP that `ChangeStore.between` applies in SQL."""
        return all(
            not names or name in names or (self.kind == kind and self.before in names)
            for kind, name, names in (("ptid", self.ptid, selection.ptids), ("rip", self.rip, selection.rips))
        )


class StoredChange(NamedTuple):
    cursor: int
    seq: int
    recorded_at: str
    change: Change


def cause_of(events: Iterable[Recorded]) -> list[dict[str, str]]:
    return [{"id": event.id, "type": event.type} for event in sorted(set(events))]


# A standing offer's RIP, and its state.
OfferStatus = tuple[str, dict[str, Any]] | None


def offer_state(offer_id: str, faults: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """`faults` are the code and message of each violation."""
    faults = sorted(faults)
    message = " ".join(message for _, message in faults)
    return {"offer": offer_id, "compliant": not faults, "codes": [code for code, _ in faults], "message": message}


def offer_changes(
    month: str, ptid: str, before: OfferStatus, after: OfferStatus, cause: list[dict[str, str]]
) -> list[Change]:
    """A change is published when an offer fails, fails in a new way, or stops failing."""
    # A RIP must not learn of an offer that another made at this PTID, so each gets only its own.
    changes = []
    for rip in dict.fromkeys(offer[0] for offer in (before, after) if offer):
        old, new = (offer[1] if offer and offer[0] == rip else None for offer in (before, after))
        if old != new and any(state and not state["compliant"] for state in (old, new)):
            changes.append(Change(month, None, ptid, rip, "offer", old, new, cause))
    return changes


class ChangeStore(Feed):
    table = "changes"

    def seq_of(self, cursor: int) -> int:
        row = self._connection.execute("SELECT seq FROM changes WHERE cursor = ?", (cursor,)).fetchone()
        return int(row[0]) if row else 0

    def cursor_ahead(self, after: int, count: int) -> int | None:
        query = "SELECT cursor FROM changes WHERE cursor > ? ORDER BY cursor LIMIT 1 OFFSET ?"
        row = self._connection.execute(query, (after, count - 1)).fetchone()
        return int(row[0]) if row else None

    def as_published(self) -> list[ChangeIdentity]:
        values = "json_remove(before, '$.message'), json_remove(after, '$.message')"
        query = f"SELECT cursor, seq, month, scr, ptid, rip, kind, {values} FROM changes ORDER BY cursor"
        return self._connection.execute(query).fetchall()

    def between(self, after: int, through: int, selection: Selection, kinds: tuple[str, ...]) -> list[StoredChange]:
        conditions = ["cursor > ? AND cursor <= ?", any_of("kind", kinds), any_of("scr", selection.scrs)]
        values: list[object] = [after, through, *kinds, *selection.scrs]
        for column, names in (("ptid", selection.ptids), ("rip", selection.rips)):
            if names:
                # The RIP or PTID that an SCR leaves gets the change too.
                left = f"kind = '{column}' AND {any_of('before', names)}"
                conditions.append(f"({any_of(column, names)} OR {left})")
                values += [*names, *map(_json, names)]
        query = f"SELECT * FROM changes WHERE {' AND '.join(conditions)} ORDER BY cursor"
        return [
            StoredChange(row[0], row[1], row[2], Change._make((*row[3:8], *map(from_json, row[8:]))))
            for row in self._connection.execute(query, values)
        ]

    def save(self, commit: Commit, changes: Iterable[Change]) -> None:
        # The order fixes the cursors, which must mean the same after a rebuild and on every node.
        ordered = sorted(changes, key=lambda change: (change.month, change.scr is None, change.scr or change.ptid))
        if ordered:
            self._append(
                (commit.last_seq, commit.recorded_at, *change[:5], *map(_json, change[5:])) for change in ordered
            )


def _json(value: object) -> str:
    return to_json(value).decode()
