"""Which file, sheet and row each event came from, and which rows each named source holds.

None of this is hashed, and no result depends on it.
"""

from collections.abc import Iterable, Iterator
from pathlib import PurePath
from sqlite3 import Connection
from typing import Annotated, NamedTuple

from pydantic import Field

from events.errors import Place
from events.values.units import Strict

Count = Annotated[int, Field(ge=0, lt=2**47)]

_UNREAD_PREFIX = "unread:"

SCHEMA = """
CREATE TABLE origins (
    last_seq INTEGER PRIMARY KEY, first_seq INTEGER NOT NULL, lineage INTEGER NOT NULL, owner TEXT NOT NULL,
    source TEXT, file TEXT NOT NULL, sheet TEXT NOT NULL, first_row INTEGER NOT NULL, across TEXT NOT NULL
);
CREATE INDEX origins_by_lineage ON origins (lineage);
CREATE INDEX origins_by_file ON origins (file, owner);
CREATE TABLE sources (
    owner TEXT, name TEXT, version INTEGER NOT NULL, options TEXT NOT NULL, PRIMARY KEY (owner, name)
);
CREATE TABLE source_rows (
    owner TEXT, source TEXT, row_key TEXT, event_id TEXT NOT NULL, sheet TEXT NOT NULL,
    PRIMARY KEY (owner, source, row_key)
);
CREATE INDEX source_rows_by_event ON source_rows (event_id);
"""


class Origin(NamedTuple):
    """Where an event came from when it was recorded. `owner` is the RIP that sent it, or empty for an operator."""

    # The imports of one file's successive versions share a number: the first seq of the first of them.
    lineage: int
    owner: str
    source: str | None
    file: str
    sheet: str
    row: int
    column: str

    def __str__(self) -> str:
        location = f"cell {self.column}{self.row}" if self.column else f"row {self.row}"
        return ", ".join(filter(None, (self.file, self.sheet and f"sheet {self.sheet}", location)))


class Run(NamedTuple):
    """Events that follow each other in a commit, from rows that follow each other in a sheet."""

    position: Count
    length: Count
    file: str
    sheet: str
    first_row: Count
    column: str


class SourceRow(NamedTuple):
    key: str  # Made from the row's content.
    event_id: str
    sheet: str


class UnreadCells(NamedTuple):
    """A digest of the cells that were left out of a sale's row, and the source or file that held the row."""

    digest: str
    holder: str

    def as_row(self, event_id: str) -> SourceRow:
        """It is stored and sent as a row of the source with no name, which keeps both formats as they were."""
        return SourceRow(f"{_UNREAD_PREFIX}{self.digest}:{event_id}", event_id, self.holder)


class SourceState(NamedTuple):
    version: Count  # How many imports have changed it.
    options: str  # How its files are read, as JSON.


class ImportProvenance(Strict):
    """What an import stores besides its events. It is sent on Kafka, so its field names cannot change."""

    owner: str
    lineage: Count | None = None
    source: str | None = None
    # The version that the import was worked out against, and the options that the source then has.
    against: SourceState | None = None
    # The rows that the source gains or changes, and the keys of those that it loses.
    took: list[SourceRow] = Field([])
    dropped: list[str] = Field([])
    # Set when the events are sent to another ledger, since they do not carry their places.
    runs: list[Run] | None = None


def file_name(place: Place) -> str:
    """The file's name without its folder, which means nothing on another machine."""
    path = place.source.removesuffix(f", sheet {place.sheet}") if place.sheet else place.source
    return PurePath(path).name[:200].encode(errors="replace").decode()


def runs_of(places: Iterable[Place]) -> Iterator[Run]:
    first, start, length = Place(""), 0, 0
    for position, place in enumerate(places):
        if length and (place.source, place.line, place.column) == (first.source, first.line + length, first.column):
            length += 1
            continue
        if length:
            yield Run(start, length, file_name(first), first.sheet, first.line, first.column)
        first, start, length = place, position, int(place.line > 0)
    if length:
        yield Run(start, length, file_name(first), first.sheet, first.line, first.column)


class Origins:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def of(self, seq: int) -> Origin | None:
        query = "SELECT first_seq, lineage, owner, source, file, sheet, first_row + ?1 - first_seq, across FROM origins"
        row = self._connection.execute(f"{query} WHERE last_seq >= ?1 ORDER BY last_seq LIMIT 1", (seq,)).fetchone()
        return Origin(*row[1:]) if row and row[0] <= seq else None

    def latest_of_file(self, owner: str, file: str) -> Origin | None:
        """The last event that came from a file of this name, in any letter case."""
        for collation in ("BINARY", "NOCASE"):  # Only the first can use the index.
            query = f"SELECT max(last_seq) FROM origins WHERE file = ? COLLATE {collation} AND owner = ?"
            if seq := self._connection.execute(query, (file, owner)).fetchone()[0]:
                return self.of(seq)
        return None

    def of_lineage(self, lineage: int) -> list[tuple[str, range]]:
        """Each run's file and seqs."""
        rows = self._connection.execute("SELECT file, first_seq, last_seq FROM origins WHERE lineage = ?", (lineage,))
        return [(file, range(first, last + 1)) for file, first, last in rows]

    def provenance_of(self, seqs: range) -> ImportProvenance | None:
        """Returns a commit's provenance, so that the commit can be recorded again elsewhere."""
        query = "SELECT * FROM origins WHERE last_seq BETWEEN ? AND ? ORDER BY 1"
        if not (rows := self._connection.execute(query, (seqs[0], seqs[-1])).fetchall()):
            return None
        runs = [Run(first - seqs[0], last - first + 1, *place) for last, first, _, _, _, *place in rows]
        return ImportProvenance(lineage=rows[0][2], owner=rows[0][3], source=rows[0][4], runs=runs)

    def sources(self, owner: str | None = None) -> dict[tuple[str, str], SourceState]:
        query = "SELECT owner, name, version, options FROM sources WHERE coalesce(owner = ?, 1) ORDER BY 1, 2"
        return {
            (source_owner, name): SourceState(*state)
            for source_owner, name, *state in self._connection.execute(query, (owner,))
        }

    def state(self, owner: str, source: str) -> SourceState:
        query = "SELECT version, options FROM sources WHERE owner = ? AND name = ?"
        return SourceState(*(self._connection.execute(query, (owner, source)).fetchone() or (0, "{}")))

    def source_named(self, owner: str, name: str) -> str | None:
        """The source of this name, in any letter case."""
        names = [source for _, source in self.sources(owner) if source.casefold() == name.casefold()]
        return name if name in names else next(iter(names), None)

    def source_rows(self, owner: str, source: str) -> dict[str, SourceRow]:
        query = "SELECT row_key, event_id, sheet FROM source_rows WHERE owner = ? AND source = ?"
        return {row[0]: SourceRow(*row) for row in self._connection.execute(query, (owner, source))}

    def unread_cells(self, event_id: str) -> list[UnreadCells]:
        query = "SELECT row_key, sheet FROM source_rows WHERE event_id = ? AND source = ''"
        return [UnreadCells(key.split(":")[1], holder) for key, holder in self._connection.execute(query, (event_id,))]

    def is_in_another_source(self, event_id: str, owner: str, source: str) -> bool:
        query = "SELECT 1 FROM source_rows WHERE event_id = ? AND source != '' AND (owner, source) != (?, ?)"
        return self._connection.execute(query, (event_id, owner, source)).fetchone() is not None

    def save_origins(self, provenance: ImportProvenance, first_seq: int, places: Iterable[Place]) -> None:
        # Such rows remain if events were lost from the end of the ledger.
        self._connection.execute("DELETE FROM origins WHERE last_seq >= ?", (first_seq,))
        owner_key = provenance.lineage or first_seq, provenance.owner, provenance.source
        self._connection.executemany(
            "INSERT INTO origins VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (first_seq + position + length - 1, first_seq + position, *owner_key, *rest)
                for position, length, *rest in runs_of(places)
            ),
        )

    def save_source_rows(self, provenance: ImportProvenance) -> None:
        owner, source, execute_many = provenance.owner, provenance.source, self._connection.executemany
        took = ((owner, "" if row.key.startswith(_UNREAD_PREFIX) else source, *row) for row in provenance.took)
        if source and provenance.against:
            state = provenance.against.version + 1, provenance.against.options
            self._connection.execute("INSERT OR REPLACE INTO sources VALUES (?, ?, ?, ?)", (owner, source, *state))
            dropped_keys = ((owner, source, key) for key in provenance.dropped)
            execute_many("DELETE FROM source_rows WHERE owner = ? AND source = ? AND row_key = ?", dropped_keys)
        else:
            took = (row for row in took if row[1] == "")
        execute_many("INSERT OR REPLACE INTO source_rows VALUES (?, ?, ?, ?, ?)", took)
