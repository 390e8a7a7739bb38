"""Shows how a file was read, so that a column that was matched wrongly is seen before anything is recorded."""

from collections import Counter
from collections.abc import Iterable, Iterator

from events.descriptions import describe_entry
from events.ledger import Entry
from service.files.layouts.model import SKIP
from service.files.remarks import ShownTable
from tariff.prose import listed

_ROWS_OF_EACH_KIND = 2
_MAX_ROWS = 40


def rows_as_read(entries: Iterable[Entry]) -> list[tuple[str, str]]:
    """The place and the wording, with units, of the first few events of each kind from each sheet."""
    seen: Counter[tuple[str, str]] = Counter()
    rows = []
    for entry in (entry for entry in entries if entry.place.columns is not None):
        seen[entry.place.source, entry.type] += 1
        if seen[entry.place.source, entry.type] <= _ROWS_OF_EACH_KIND:
            rows.append((str(entry.place), describe_entry(entry)))
    return rows[:_MAX_ROWS]


def distinct_tables(tables: Iterable[ShownTable]) -> list[ShownTable]:
    """The first table of each layout, with the first column of each of its patterns."""
    first = {table.path: table for table in reversed(list(tables))}
    return [
        table._replace(columns=list({column.path: column for column in reversed(table.columns)}.values())[::-1])
        for table in reversed(first.values())
    ]


def layout_lines(tables: Iterable[ShownTable]) -> Iterator[str]:
    for table in distinct_tables(tables):
        if table.records == [SKIP]:
            yield f"{table.source}: left out"
            continue
        yield f"{table.source}: {listed(table.records or ['each row says what it records'])}"
        yield "  " + "; ".join(f"{column.path[-1]} = {column.read_as}" for column in table.columns)
