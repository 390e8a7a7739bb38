"""Recognises a file as an edit of an earlier import, whose other rows are then still in force."""

from collections import Counter
from typing import NamedTuple

from events.intake.admission import fate_of
from events.ledger import Entry, Ledger, Recorded, slot_of
from events.storage.origins import file_name

_SALE = "capacity_certified"
_SAMPLED_ROWS = 500
_MOST_CANDIDATES = 3
# A file with a tenth of the rows is no edit, and a large import is not read back to find that out.
_MOST_TIMES_LARGER = 10


class Edit(NamedTuple):
    lineage: int
    # In force, and not in the new file. A `replaced` one has a new row for the same subject and month.
    gone: list[Recorded]
    replaced: list[Recorded]


def edit_of(ledger: Ledger, entries: list[Entry], owner: str) -> Edit | None:
    """The earlier import of which at least half is here, row for row or month for month."""
    if not entries or not ledger.head_seq():
        return None
    votes: Counter[int] = Counter()
    files: set[str] = set()
    for entry in entries[:: -(-len(entries) // _SAMPLED_ROWS)]:
        files.add(file_name(entry.place))
        if recorded := ledger.by_id(entry.id):
            origin = ledger.origins.of(recorded.seq)
            if (origin.owner if origin else "") == owner:
                votes[origin.lineage if origin else ledger.commit_of(recorded.seq).first_seq] += 1
                files.add(origin.file if origin else "")
    named = filter(None, (ledger.origins.latest_lineage(owner, name) for name in sorted(files)))
    candidates = list(dict.fromkeys([*(lineage for lineage, _ in votes.most_common()), *named]))[:_MOST_CANDIDATES]
    return next(filter(None, (_compared(ledger, entries, lineage, files) for lineage in candidates)), None)


def _compared(ledger: Ledger, entries: list[Entry], lineage: int, files: set[str]) -> Edit | None:
    runs = [seqs for file, seqs in ledger.origins.of_lineage(lineage) if file in files]
    first = ledger.commit_of(min(lineage, ledger.head_seq()))
    if "" in files and not ledger.origins.trail_of(whole := range(first.first_seq, first.last_seq + 1)):
        runs.append(whole)  # A commit that was recorded without its origins.
    if sum(map(len, runs)) > _MOST_TIMES_LARGER * len(entries) + 50:
        return None
    ids, slots, kinds = {each.id for each in entries}, set(map(slot_of, entries)), {each.type for each in entries}
    earlier = [event for seqs in runs for event in ledger.between(seqs) if event.type != "event_voided"]
    kept = sum(event.id in ids for event in earlier)
    absent = [event for event in earlier if event.id not in ids and not fate_of(ledger, event)]
    # Without origins, other kinds of event may have come from other files.
    absent = [event for event in absent if event.type in kinds or ledger.origins.of(event.seq)]
    sold = {(each.subject, each.month) for each in entries if each.type == _SALE}
    alike = kept + sum(
        slot_of(each) in slots or (each.type == _SALE and (each.subject, each.month) in sold) for each in absent
    )
    if not alike or 2 * alike < kept + len(absent):
        return None
    replaced = [event for event in absent if slot_of(event) in slots]
    return Edit(lineage, [event for event in absent if slot_of(event) not in slots], replaced)
