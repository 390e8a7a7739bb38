"""Tells apart two sales whose rows differ only in cells that are not read, such as the buyer's name.

A row's id comes from its content and its rank in its own file, so the second file's sale would be a duplicate.
"""

from collections import defaultdict
from hashlib import sha256
from itertools import count
from typing import NamedTuple

from events.descriptions import event_title
from events.errors import quoted
from events.kinds.catalog import MODELS
from events.ledger import Entry, Ledger
from events.storage.origins import SourceRow, UnreadCells, file_name


class SeparatedSales(NamedTuple):
    entries: list[Entry]
    unread_rows: list[SourceRow]  # To be stored, for the next import to compare with.
    notes: list[str]


def separate_sales(ledger: Ledger, entries: list[Entry], source: str | None) -> SeparatedSales:
    result = SeparatedSales(list(entries), [], [])
    digests: dict[str, str] = {}
    ids_by_file: dict[str, set[str]] = defaultdict(set)
    for position, entry in enumerate(entries):
        if not (entry.id_is_derived and MODELS[entry.type].adds_up):
            continue
        digest = entry.place.unread and sha256(entry.place.unread.encode(errors="replace")).hexdigest()[:16]
        own = UnreadCells(digest, (source or file_name(entry.place)).casefold())
        stem, _, rank = entry.id.rpartition("-")
        taken = ids_by_file[entry.place.source.removesuffix(f", sheet {entry.place.sheet}")]
        for event_id in (f"{stem}-{number}" for number in count(int(rank))):
            earlier = ledger.origins.unread_cells(event_id) if digest else []
            # The same source or file with another remark beside the sale is an edit of that row.
            is_same_row = not earlier or any(digest == cells.digest or own.holder == cells.holder for cells in earlier)
            if event_id not in taken and (
                not digest or (is_same_row and digests.setdefault(event_id, digest) == digest)
            ):
                break
        taken.add(event_id)
        if event_id != entry.id:
            result.entries[position] = entry._replace(id=event_id, body=entry.body.replace(entry.id, event_id, 1))
        if digest and own not in earlier:
            result.unread_rows.append(own.as_row(event_id))
            if event_id != entry.id or (earlier and not source and digest not in dict(earlier)):
                verdict = "is taken for a second sale" if event_id != entry.id else "is taken for the same sale"
                result.notes.append(
                    f"{entry.place}: the {event_title(entry)} differs from an earlier one only in cells that are "
                    f"not read ({quoted(entry.place.unread)}), and {verdict}."
                )
    return result
