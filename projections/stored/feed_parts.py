"""The index of the full feed, which has every kind of change, whether it is stored or computed when it is read.

A commit has a few parts. Each says what the commit touched, and reserves a range of ordinals for the changes that any
subscriber could get from it. Each ordinal has `SLOTS` cursors, one for each column of an SCR's status.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from pydantic_core import from_json, to_json

from projections.stored.cursors import ChangeIdentity, Feed, require_in_use
from projections.stored.spans import any_of

# Past every cursor of the stored feeds, and short enough for a spreadsheet, which keeps 15 digits.
FIRST_CURSOR = 2 * 10**14
SLOTS = 20
# A page of the feed reads whole parts, so a large commit has many.
_MAX_PART_ITEMS = 250

# A commit's parts are in this order. `moved` lists the SCRs that could cross the edge of a filter; `sites`, the rest.
PartType = Literal["changes", "moved", "sites", "sales", "doubts"]
Placement = tuple[str, str]  # A RIP and a PTID.


class TouchedSite(NamedTuple):
    """An SCR that a commit replayed. `since` is the month before the first that could have changed."""

    since: str
    placements: tuple[Placement, ...]
    scr: str
    span_count: int  # From `since` on, before and after the commit together.


class NewPart(NamedTuple):
    type: PartType
    size: int
    content: object


class Part(NamedTuple):
    last: int
    seq: int
    type: PartType
    size: int
    content: Any

    @property
    def first(self) -> int:
        return self.last - self.size + 1

    def sites(self) -> Iterator[tuple[range, str, list[Placement], str]]:
        """Each SCR's ordinals, one for each month in which it could change, and its `since`, placements and name."""
        first = self.first
        for since, placements, span_count, scrs in self.content:
            for scr in scrs:
                yield range(first, first := first + span_count), since, placements, scr


def site_parts(sites: Iterable[TouchedSite]) -> Iterator[NewPart]:
    ordered = sorted(sites)
    moved, others = ([site for site in ordered if (len(site.placements) > 1) == has_moved] for has_moved in (1, 0))
    yield from (_site_part("moved", chunk) for chunk in _chunks(moved))
    yield from (_site_part("sites", chunk) for chunk in _chunks(others))


def _site_part(part_type: PartType, sites: Sequence[TouchedSite]) -> NewPart:
    groups = defaultdict(list)
    for site in sites:
        groups[site.since, site.placements, site.span_count].append(site.scr)
    return NewPart(part_type, sum(site.span_count for site in sites), [(*key, scrs) for key, scrs in groups.items()])


def sale_parts(sales: Iterable[tuple[str, str, str]]) -> Iterator[NewPart]:
    """Each is a month, a PTID and a kind of change. It has one ordinal."""
    return (NewPart("sales", len(chunk), chunk) for chunk in _chunks(sorted(set(sales))))


def _chunks(items: list[Any]) -> Iterator[list[Any]]:
    return (items[start : start + _MAX_PART_ITEMS] for start in range(0, len(items), _MAX_PART_ITEMS))


class FeedPartStore(Feed):
    """The table holds ordinals. What `Feed` calls a cursor is here a full cursor without its base and its slot."""

    table = "feed_parts"

    def last_cursor(self) -> int:
        return self.numbering().cursor(self._last_ordinal())

    def ordinal_at(self, seq: int) -> int:
        query = "SELECT last, seq FROM feed_parts WHERE seq <= ? ORDER BY seq DESC, last DESC LIMIT 1"
        row = self._connection.execute(query, (seq,)).fetchone()
        return int(row[0]) if row else 0

    def cursor_at(self, seq: int) -> int:
        """The cursor that follows every change that was known at `seq`, of any kind."""
        ordinal = self.ordinal_at(seq)
        return full_cursor(self.numbering().cursor(ordinal)) if ordinal else 0

    def require_cursor(self, after: int) -> None:
        number = (after - FIRST_CURSOR) // SLOTS
        last_valid = self.last_valid_cursor(number)
        require_in_use(
            after, after if last_valid == number else full_cursor(last_valid), full_cursor(self.last_cursor())
        )

    def between(self, first: int, last: int, types: tuple[PartType, ...]) -> Iterator[Part]:
        """The parts of these types that end within a range of ordinals."""
        query = f"SELECT * FROM feed_parts WHERE last BETWEEN ? AND ? AND {any_of('type', types)} ORDER BY last"
        rows = self._connection.execute(query, (first, last, *types))
        return (Part._make((*row[:4], from_json(row[4]))) for row in rows)

    def as_published(self) -> list[ChangeIdentity]:
        numbering, rows = self.numbering(), self._connection.execute("SELECT * FROM feed_parts ORDER BY last")
        return [(numbering.cursor(last - size + 1), seq, kind, size, text) for last, seq, kind, size, text in rows]

    def save(self, seq: int, parts: Iterable[NewPart]) -> None:
        if parts := [part for part in parts if part.size]:
            last = self._last_ordinal()
            rows = [(last := last + size, seq, kind, size, to_json(content).decode()) for kind, size, content in parts]
            self._connection.executemany("INSERT INTO feed_parts VALUES (?, ?, ?, ?, ?)", rows)

    def _last_ordinal(self) -> int:
        return super().last_cursor()

    def _renumber_from(self, first: int) -> None:
        """Ordinals do not depend on what is retired."""


def full_cursor(number: int, slot: int = SLOTS - 1) -> int:
    return FIRST_CURSOR + number * SLOTS + slot
